# LUNA's input: bipolar, with each channel of each window z-scored
#
# Source: Döner et al., "LUNA", and its code, pulp-bio/BioFoundation.
# Departures:
# - The deviation's divisor is the number of samples, where the code's is one less.
# - The resampler is polyphase. The code uses MNE's FFT resampler, which can shift time.
# The authors pair only Temple's channels. For other caps, set montage=native.
montage: tcp22
reference: none
bandpass: [0.1, 75]
notch: auto
rate: 256
window: {seconds: 5, stride: 5}
scale: {method: zscore, scope: window, per_channel: true}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
