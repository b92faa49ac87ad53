# BIOT's input: bipolar, each channel scaled by its 95th percentile
#
# Source: Yang et al., "BIOT", and its code, ycq091044/BIOT (datasets).
# Departures:
# - The resampler is polyphase, over the whole recording. The code uses FFT resamplers.
# - The split is eeglake's, in which CHB-MIT's chb01 and chb21 are one person.
montage: banana16
reference: none
bandpass: null
notch: null
rate: 200
window: {seconds: 10, stride: 10}
scale: {method: abs-percentile, scope: window, per_channel: true, percentiles: [95]}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
