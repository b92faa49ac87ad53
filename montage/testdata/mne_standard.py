"""Prints MNE's standard 10-05 positions in the head frame, in metres."""

import json

import mne

mne.set_log_level("ERROR")
cap = mne.channels.make_standard_montage("colin27_1005")
info = mne.create_info(cap.ch_names, 100, "eeg").set_montage(cap)
print(json.dumps({channel["ch_name"]: channel["loc"][:3].tolist() for channel in info["chs"]}))
