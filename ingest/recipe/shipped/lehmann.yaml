# Lehmann's pretraining input: bipolar, scaled by the corpus's percentiles
#
# Source: N. Lehmann, "Deep Learning Based EEG Signal Understanding using Foundational Models",
# master's thesis, ETH Zurich, 2025.
# Departures:
# - The percentiles are fitted on your samples. He took (-20, 20) from TUEG's mean values; the
#   recipe femba has those constants.
# - The thesis states no filters. These are the ones in his lab's code.
montage: tcp22
reference: none
bandpass: [0.1, 75]
notch: 60
rate: 256
window: {seconds: 5, stride: 5}
scale: {method: percentile, scope: corpus, percentiles: [2, 98]}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
