"""Prints MNE's positions, and the matrices of its references and its interpolation.

Each operation is linear, so applying it to the identity matrix gives its weights.
"""

import json
import sys
from pathlib import Path

import mne
import numpy as np

mne.set_log_level("ERROR")
table = Path(mne.__file__).parent / "channels/data/montages/spherical_1010.tsv"
rows = [line.split("\t") for line in table.read_text().splitlines()[1:]]
positions = {name: [float(x) for x in xyz] for name, *xyz in rows}

# Our own positions go in, so that the table's four decimals do not limit the comparison.
sites = json.loads(sys.argv[1])
names = [site["name"] for site in sites]
SPHERE = (0, 0, 0, 1)


def identity(bads=()):
    raw = mne.io.RawArray(np.eye(len(names)), mne.create_info(names, 100, "eeg"))
    places = {site["name"]: site["position"] for site in sites}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw.info["bads"] = list(bads)
    return raw


def laplacian(raw):
    return mne.preprocessing.compute_current_source_density(raw, sphere=SPHERE)


def interpolated():
    return identity(["C3", "O2"]).interpolate_bads(origin=SPHERE[:3])


weights = {
    "average": identity().set_eeg_reference("average"),
    "linked-ears": identity().set_eeg_reference(["A1", "A2"]),
    "laplacian": laplacian(identity()),
    "interpolate": interpolated(),
    "interpolate, average": interpolated().set_eeg_reference("average"),
    "interpolate, laplacian": laplacian(interpolated()),
    "mask, average": identity(["C3", "O2"]).set_eeg_reference("average"),
    "pairs": mne.set_bipolar_reference(identity(), ["FP1", "T4"], ["F7", "A2"]).pick(["FP1-F7", "T4-A2"]),
}
json.dump(
    {
        "positions": positions,
        "biosemi64": mne.channels.make_standard_montage("biosemi64").ch_names,
        "weights": {name: raw.get_data().tolist() for name, raw in weights.items()},
    },
    sys.stdout,
)
