"""Usage: other_formats.py DIR

Writes one recording as GDF, BrainVision and EEGLAB into DIR/foreign, and has MNE-BIDS make DIR/bids of it,
with a subject for each format that BIDS allows.

The recording is 20.5 s at 250 Hz. C3, Cz and C4 hold 10 Hz sines of 10, 20 and 30 µV, and the events 769
and 770 fall at 2 s and 10 s.
"""

import struct
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import scipy.io

RATE, NAMES, EVENTS = 250, ["C3", "Cz", "C4"], {500: 769, 2500: 770}
MICROVOLTS = np.outer([10, 20, 30], np.sin(2 * np.pi * 10 * np.arange(5125) / RATE))
CHANNELS, SAMPLES = MICROVOLTS.shape


def write_gdf(path):
    """Version 1.25, with one sample to the record, and named as in BCI Competition IV."""
    header = b"GDF 1.25" + b"X X".ljust(160) + b"1970010112000000"
    header += struct.pack("<q44xq3I", 256 * (CHANNELS + 1), SAMPLES, 1, RATE, CHANNELS)
    header += b"".join(f"EEG-{name}".encode().ljust(16) for name in NAMES)
    limits = [struct.pack(kind, v) for kind, v in [("<d", -100), ("<d", 100), ("<q", -30000), ("<q", 30000)]]
    int16 = struct.pack("<i", 3)
    for field in [b" " * 80, b"uV".ljust(8), *limits, b" " * 80, struct.pack("<i", 1), int16, bytes(32)]:
        header += field * CHANNELS
    events = b"\x01" + RATE.to_bytes(3, "little")
    events += struct.pack("<3I2H", len(EVENTS), *(sample + 1 for sample in EVENTS), *EVENTS.values())
    path.write_bytes(header + np.round(MICROVOLTS.T * 300).astype("<i2").tobytes() + events)


def write_brainvision(path):
    path.with_suffix(".eeg").write_bytes(MICROVOLTS.T.astype("<f4").tobytes())
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={CHANNELS}\n"
        f"SamplingInterval={1_000_000 // RATE}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{i + 1}={name},,1,uV\n" for i, name in enumerate(NAMES))
    )
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        + "".join(f"Mk{i + 1}=Stimulus,{code},{at + 1},1,0\n" for i, (at, code) in enumerate(EVENTS.items()))
    )


def write_eeglab(path):
    events = [(str(code), sample + 1.0) for sample, code in EVENTS.items()]
    fields = {"data": MICROVOLTS, "nbchan": CHANNELS, "pnts": SAMPLES, "trials": 1, "srate": float(RATE)}
    fields["chanlocs"] = np.rec.fromarrays([NAMES], names=["labels"])
    fields["event"] = np.rec.fromrecords(events, names=["type", "latency"])
    scipy.io.savemat(path, fields, appendmat=False)


def write_bids(source: Path, root: Path) -> None:
    for subject, kind in enumerate(["EDF", "BrainVision", "EEGLAB"], 7):
        raw = mne.io.read_raw_eeglab(source, preload=True)
        raw.info["bads"], raw.info["line_freq"] = ["Cz"], 50
        raw.info["subject_info"] = {"sex": 2}
        where = mne_bids.BIDSPath(subject=f"{subject:02}", session="a", task="cue", root=root)
        mne_bids.write_raw_bids(raw, where, event_id={"769": 1, "770": 2}, format=kind, allow_preload=True)


mne.set_log_level("ERROR")
foreign = Path(sys.argv[1]) / "foreign"
foreign.mkdir()
write_gdf(foreign / "A01T.gdf")
write_brainvision(foreign / "A02T.vhdr")
write_eeglab(foreign / "A03T.set")
write_bids(foreign / "A03T.set", foreign.with_name("bids"))
