"""Prints MNE's standard cap as BIDS sidecars, in several coordinate systems."""

import json
from pathlib import Path

import mne
import numpy as np
from mne.transforms import apply_trans, get_ras_to_neuromag_trans, invert_transform, rotation

mne.set_log_level("ERROR")
SITES = ["Fp1", "Fp2", "T7", "Cz", "T8", "O1", "O2", "Pz"]
cap = mne.channels.make_standard_montage("colin27_1005")
mri = cap.get_positions()
MRI = np.array([mri["ch_pos"][site] for site in SITES] + [mri["nasion"], mri["lpa"], mri["rpa"]])
HEAD = apply_trans(mne.channels.compute_native_head_t(cap), MRI)


def sidecars(system: str, unit: str, points: np.ndarray, landmarks: str = "") -> dict[str, str]:
    points = points * {"m": 1, "cm": 100, "mm": 1000}[unit]
    named = dict(zip([*SITES, "NAS", "LPA", "RPA"], points.tolist(), strict=True))
    description: dict[str, object] = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
    if landmarks == "json":
        description["AnatomicalLandmarkCoordinates"] = {name: named[name] for name in ("NAS", "LPA", "RPA")}
    listed = named if landmarks == "table" else SITES
    rows = ["\t".join([name, *map(str, named[name])]) for name in listed]
    return {"Table": "\n".join(["name\tx\ty\tz", *rows]), "System": json.dumps(description)}


folder = Path(mne.__file__).parent / "data/fsaverage"
left, nasion, right = (point["r"] for point in mne.io.read_fiducials(folder / "fsaverage-fiducials.fif")[0])
to_head = mne.Transform("mri", "head", get_ras_to_neuromag_trans(nasion, left, right))
tilted = apply_trans(rotation(0.4, 1, 2), MRI)
frames = {
    "CapTrak": sidecars("CapTrak", "m", HEAD),
    "EEGLAB": sidecars("EEGLAB", "mm", HEAD[:, [1, 0, 2]] * [1, -1, 1]),
    "fsaverage": sidecars("fsaverage", "mm", apply_trans(invert_transform(to_head), HEAD)),
    "landmarks": sidecars("Other", "cm", tilted, "json"),
    "landmarks in the table": sidecars("Other", "mm", tilted, "table"),
}
print(json.dumps(frames))
