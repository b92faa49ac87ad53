# BENDR's pretraining input: min-max scaled, with an amplitude channel
#
# Source: Kostas et al., "BENDR: Using Transformers and a Contrastive Self-Supervised Learning Task
# to Learn From Massive Amounts of EEG Data", 2021, and its code, SPOClab-ca/BENDR and dn3.
# Departures:
# - The amplitude channel follows the code, 2·min(r, 1) − 1, with TUEG's range for every corpus.
# - Nearest-neighbour resampling is one step. The code first repeats or skips whole samples.
# - No recording is rejected for its low-pass setting.
montage: bendr19
reference: none
bandpass: null
notch: null
rate: 256
resample: {method: nearest}
window: {seconds: 60, stride: 60}
scale: {method: minmax, scope: window, per_channel: false}
amplitude_channel: true
amplitude_range: 4860.63
outliers: {policy: keep}
split: {val: 0.1, test: 0.1}
dtype: float32
