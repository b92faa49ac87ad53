# Seizure detection on CHB-MIT and TUSZ: seiz or bckg
#
# Source: the montage, rate and seizure marks of CHB-MIT (Shoeb, 2009), and the seizure types of
# the Temple University Seizure Corpus and of SzCORE (Dan et al., 2024), which all start with sz.
# Departures:
# - Every seizure type counts as seiz, the non-epileptic one too, and unmarked time as bckg.
# - The filters, the window and the rule that half a window makes a seizure are our choice.
montage: banana18
reference: none
bandpass: [0.5, 70]
notch: auto
rate: 256
window: {seconds: 4, stride: 4}
scale: {method: fixed, scale: 100}
outliers: {policy: keep}
labels:
  rule: coverage
  coverage: 0.5
  priority: [seiz]
  default: bckg
  map: {seizure: seiz, fnsz: seiz, gnsz: seiz, spsz: seiz, cpsz: seiz, absz: seiz, tnsz: seiz,
    cnsz: seiz, tcsz: seiz, atsz: seiz, mysz: seiz, nesz: seiz,
    sz: seiz, "sz_*": seiz, "sz-*": seiz, Sz: seiz, SZ: seiz, Seizure: seiz, SEIZURE: seiz, SEIZ: seiz,
    ictal: seiz, Ictal: seiz}
split: {val: 0.1, test: 0.1}
dtype: float32
