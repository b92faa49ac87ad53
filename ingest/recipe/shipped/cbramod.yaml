# CBraMod's pretraining input: only windows under 100 µV
#
# Source: Wang et al., "CBraMod", and its code, wjq-learning/CBraMod (preprocessing).
# Departures:
# - Files in Temple's folder 04_tcp_le_a are kept if they have the 19 channels.
# - The resampler is polyphase. The code uses MNE's FFT resampler, which can shift time.
# The limit of 100 µV is strict: it also removes blinks and seizures.
montage: 10-20
reference: none
require_channels: true
min_seconds: 300
crop: {start: 60, end: 60}
rate: 200
resample: {method: polyphase, first: true}
bandpass: [0.3, 75]
notch: 60
window: {seconds: 30, stride: 30}
scale: {method: fixed, scale: 100}
outliers: {policy: drop, uv: 100}
split: {val: 0.1, test: 0.1}
dtype: float32
