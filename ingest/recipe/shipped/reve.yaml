# REVE's pretraining input: each recording's own electrodes, z-scored
#
# Source: El Ouahidi et al., "REVE", and its code, elouayas/reve_eeg. The band is NeuralBench's.
# Departures:
# - Values are clipped at 15 robust deviations from the median, where the code clips at 15 plain ones.
# The authors' fine-tuning divides by a constant, mostly 100: for that, set scale={method: fixed, scale: 100}.
montage: native
reference: none
bandpass: [0.5, 99.5]
notch: null
rate: 200
window: {seconds: 10, stride: 10}
scale: {method: zscore, scope: recording, per_channel: true}
outliers: {policy: clip, deviations: 15}
split: {val: 0.1, test: 0.1}
dtype: float32
