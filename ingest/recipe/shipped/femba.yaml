# FEMBA's input: lehmann with the published weights' constants
#
# Source: Tegon et al., "FEMBA", and its code, pulp-bio/BioFoundation (make_datasets).
# Departures:
# - Channels are in the order of the labelled sets. The TUEG script puts the ear pairs last: for
#   that, set montage=tcp22-ears-last.
# - A missing electrode is masked, where the labelled sets skip the file.
# - The resampler is polyphase. The code uses MNE's FFT resampler, which can shift time.
montage: tcp22
reference: none
bandpass: [0.1, 75]
notch: 60
rate: 256
window: {seconds: 5, stride: 5}
scale: {method: fixed, offset: -20, scale: 40}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
