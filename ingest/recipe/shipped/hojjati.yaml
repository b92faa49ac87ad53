# Hojjati's multi-view input: surface Laplacian, z-scored
#
# Source: A. Hojjati, "A Multi-View Self-Supervised Approach to Learn Representations of EEG Data
# for Downstream Prediction Tasks", master's thesis, NTNU, 2023.
# Departures:
# - The Laplacian comes before the z-score, as is usual. The thesis lists it last, and names no
#   algorithm; this is the spherical spline.
# - Electrodes are clipped after the filters and before the Laplacian. The thesis clips first.
# - A recording under 20 minutes is used as it is. The thesis drops short ones at an unstated limit.
# - The stride, the filter design and the span of the z-score are not stated, and are our choice.
montage: 10-20
reference: laplacian
crop: {max_seconds: 1200}
rate: 100
resample: {method: polyphase, first: true}
bandpass: [1, 40]
notch: null
window: {seconds: 5, stride: 2.5}
scale: {method: zscore, scope: recording, per_channel: true}
outliers: {policy: clip, uv: 800}
split: {val: 0.1, test: 0.1}
dtype: float32
