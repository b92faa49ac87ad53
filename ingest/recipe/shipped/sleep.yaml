# Sleep staging on Sleep-EDF, in five stages
#
# Source: the epochs and stages of Kemp et al.'s Sleep-EDF hypnograms (2000), reduced in the usual
# way: stages 3 and 4 merged, unscored and movement epochs dropped, and 30 minutes of wake kept
# on either side of sleep.
# Departures:
# - The band-pass and the scaling by each night's median and interquartile range are our choice.
montage: sleep-edf
reference: none
bandpass: [0.3, 35]
notch: null
rate: 100
crop: {around: [N1, N2, N3, REM], margin: 1800}
window: {seconds: 30, stride: 30}
scale: {method: iqr, scope: recording, per_channel: true}
outliers: {policy: keep}
labels:
  rule: majority
  unlabelled: drop
  map:
    Sleep stage W: W
    Sleep stage 1: N1
    Sleep stage 2: N2
    Sleep stage 3: N3
    Sleep stage 4: N3
    Sleep stage R: REM
    Sleep stage ?: null
    Movement time: null
split: {val: 0.1, test: 0.1}
dtype: float32
