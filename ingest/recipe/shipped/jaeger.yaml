# Jäger's motor-imagery trials on eegmmidb, one window per cue
#
# Source: S. Jäger, "Self-supervised EEG Representation for Motor-Imagery Brain-Computer
# Interfaces", semester project, ETH Zurich, 2023.
# Departures:
# - Samples stay in microvolts; the report states no scaling for raw input.
# - Every subject is kept, and the split is eeglake's. The report drops four that it does not name.
montage: 10-10
reference: none
bandpass: null
notch: null
rate: 160
window: {seconds: 8, events: [imagined_left_fist, imagined_right_fist], offset: -2}
scale: {method: none}
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
