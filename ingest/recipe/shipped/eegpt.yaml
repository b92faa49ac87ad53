# EEGPT's pretraining input: average reference, in millivolts
#
# Source: Wang et al., "EEGPT", and its code, BINE022/EEGPT (datasets/pretrain).
# Departures:
# - Windows slide over the recording. The code crops 4 s at random from longer trials.
montage: eegpt58
reference: average
bandpass: null
notch: null
rate: 256
resample: {method: nearest}
window: {seconds: 4, stride: 4}
scale: {method: fixed, scale: 1000}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
