# Sleep staging on Sleep-EDF, in five stages
#
# Source: the epochs and stages of Kemp et al.'s Sleep-EDF hypnograms (2000), reduced in the usual
# way: stages 3 and 4 merged, unscored and movement epochs dropped, and 30 minutes of wake kept
# on either side of sleep. The stages of the AASM manual are known too, as scoring programs spell them.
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
  map: {
    Sleep stage W: W, Sleep Stage W: W, Stage W: W, Stage - W: W, Wake: W, WAKE: W, wake: W,
      SLEEP-S0: W, sleep_stage_w: W,
    Sleep stage 1: N1, Sleep stage N1: N1, Sleep Stage N1: N1, Sleep Stage 1: N1, Stage N1: N1,
      Stage 1: N1, Stage - N1: N1, NREM1: N1, SLEEP-S1: N1, sleep_stage_n1: N1,
    Sleep stage 2: N2, Sleep stage N2: N2, Sleep Stage N2: N2, Sleep Stage 2: N2, Stage N2: N2,
      Stage 2: N2, Stage - N2: N2, NREM2: N2, SLEEP-S2: N2, sleep_stage_n2: N2,
    Sleep stage 3: N3, Sleep stage N3: N3, Sleep Stage N3: N3, Sleep Stage 3: N3, Stage N3: N3,
      Stage 3: N3, Stage - N3: N3, NREM3: N3, SLEEP-S3: N3, sleep_stage_n3: N3,
    Sleep stage 4: N3, Sleep stage N4: N3, Sleep Stage N4: N3, Sleep Stage 4: N3, Stage N4: N3,
      Stage 4: N3, Stage - N4: N3, NREM4: N3, SLEEP-S4: N3, sleep_stage_n4: N3, N4: N3,
    Sleep stage R: REM, Sleep stage REM: REM, Sleep Stage R: REM, Sleep Stage REM: REM,
      Stage R: REM, Stage REM: REM, Stage - R: REM, R: REM, SLEEP-REM: REM, sleep_stage_r: REM,
    "Sleep stage ?": null, Movement time: null, "Sleep Stage ?": null, Stage - No Stage: null,
      SLEEP-MT: null, Unscored: null}
split: {val: 0.1, test: 0.1}
dtype: float32
