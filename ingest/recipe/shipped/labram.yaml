# LaBraM's TUAB input: as recorded, in units of 100 µV
#
# Source: Jiang et al., "LaBraM", and its code, 935963004/LaBraM (dataset_maker).
# Departures:
# - A missing channel is masked. The code skips the file: for that, set require_channels=true.
# - The resampler is polyphase. The code uses MNE's FFT resampler, which can shift time.
# The notch is at 50 Hz as in the code, although Temple's mains is 60 Hz.
montage: 10-20-23
reference: none
bandpass: [0.1, 75]
notch: 50
rate: 200
window: {seconds: 10, stride: 10}
scale: {method: fixed, scale: 100}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
