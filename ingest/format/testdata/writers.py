"""Usage: writers.py DIR

Has other programs write recordings. `write_all` is for the comparison with MNE. Run by itself, this writes
the small files that are kept in testdata/small: 4 s at 50 Hz, in which C3, Cz and C4 hold 5 Hz sines of 10,
20 and 30 µV, and the events "left" and "right" fall at 1 s and 3 s.
"""

import datetime
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import edfio
import eeglabio.raw
import h5py
import hdf5storage
import mne
import numpy as np
import pybv
import scipy.io

START = datetime.datetime(2021, 3, 4, 5, 6, 7, 250000, tzinfo=datetime.UTC)


def small_raw() -> Any:
    volts = np.outer([10e-6, 20e-6, 30e-6], np.sin(2 * np.pi * 5 * np.arange(200) / 50))
    raw = mne.io.RawArray(volts, mne.create_info(["C3", "Cz", "C4"], 50, "eeg"))
    return raw.set_annotations(mne.Annotations([1, 3], [0, 0], ["left", "right"]))


def rich_raw(seconds: int = 20) -> Any:
    """A recording with most of what a header can hold."""
    kinds = {
        "Fp1": "eeg",
        "C3": "eeg",
        "Cz": "eeg",
        "O2": "eeg",
        "a name of over 15 letters": "eog",
        "STI 014": "stim",
    }
    volts = np.random.default_rng(1).normal(0, 30e-6, (len(kinds), 256 * seconds))
    volts[-1] = 0
    raw = mne.io.RawArray(volts, mne.create_info(list(kinds), 256, list(kinds.values())), first_samp=1000)
    raw.set_montage("standard_1020").set_meas_date(START)
    raw.info["bads"] = ["O2"]
    labels = ["rest: eyes shut", "発作", "spike"]
    return raw.set_annotations(
        mne.Annotations([1.5, 7, 12.25], [2, 0, 0.5], labels, ch_names=[[], [], ["C3"]])
    )


def structs(**columns: list[Any]) -> Any:
    return np.array([list(zip(*columns.values(), strict=True))], dtype=[(name, "O") for name in columns])


def eeg_struct(raw: Any, dtype: str = "f4") -> dict[str, Any]:
    """The fields of EEGLAB's struct."""
    rate = raw.info["sfreq"]
    x, y, z = np.nan_to_num(np.array([channel["loc"][:3] for channel in raw.info["chs"]])).T * 1000
    latencies = (raw.annotations.onset - raw.first_time) * rate + 1
    return {
        "data": (raw.get_data() * 1e6).astype(dtype),
        "nbchan": float(len(raw.ch_names)),
        "pnts": float(raw.n_times),
        "trials": 1.0,
        "srate": rate,
        "xmin": 0.0,
        "chanlocs": structs(labels=raw.ch_names, X=list(y), Y=list(-x), Z=list(z)),
        "event": structs(type=[str(text) for text in raw.annotations.description], latency=list(latencies)),
    }


def save_v73(path: Path, variables: dict[str, Any], **options: Any) -> None:
    hdf5storage.savemat(
        str(path), variables, appendmat=False, store_python_metadata=False, truncate_existing=True, **options
    )


def rewrite_data(path: Path, **storage: Any) -> None:
    """Stores the samples of a version 7.3 file in another way."""
    with h5py.File(path, "r+") as file:
        values, attributes = file["data"][()], dict(file["data"].attrs)
        del file["data"]
        file.create_dataset("data", data=values, **storage).attrs.update(attributes)


def write_brainvision(folder: Path, raw: Any) -> None:
    events = [
        {"onset": 300, "duration": 50, "description": 7, "type": "Stimulus"},
        {"onset": 900, "description": "über", "type": "Comment", "channels": ["C3"]},
    ]
    variants = [
        ("binary_float32", "µV", 0.1),
        ("binary_int16", "µV", 0.01),
        ("binary_float32", "V", 1e-7),
        ("binary_int16", "nV", 10),
    ]
    for i, (kind, unit, resolution) in enumerate(variants):
        pybv.write_brainvision(
            data=raw.get_data()[:4],
            sfreq=256,
            ch_names=raw.ch_names[:4],
            fname_base=f"pybv{i}",
            folder_out=folder,
            events=events,
            fmt=kind,
            unit=unit,
            resolution=resolution,
            meas_date=START if i else None,
        )
    raw.copy().pick("eeg").export(folder / "exported.vhdr")


def write_eeglab(folder: Path, raw: Any) -> None:
    raw = raw.copy().pick("eeg")
    raw.export(folder / "exported.set")
    eeglabio.raw.export_set(str(folder / "eeglabio73.set"), raw.get_data(), 256, raw.ch_names, fmt="v7.3")
    cues = np.array([[1500, 0, 1], [2500, 0, 2], [4000, 0, 1]])
    mne.Epochs(raw, cues, {"a": 1, "b": 2}, 0, 1, baseline=None, preload=True).export(folder / "epochs.set")

    eeg = eeg_struct(raw)
    scipy.io.savemat(folder / "wrapped.set", {"EEG": eeg}, appendmat=False)
    scipy.io.savemat(folder / "wrapped_zlib.set", {"EEG": eeg}, appendmat=False, do_compression=True)
    scipy.io.savemat(folder / "double_zlib.set", eeg_struct(raw, "f8"), appendmat=False, do_compression=True)
    scipy.io.savemat(folder / "integers.set", eeg_struct(raw, "i2"), appendmat=False)
    scipy.io.savemat(folder / "one.set", eeg_struct(raw.copy().pick("Cz").crop(0, 5)), appendmat=False)
    scipy.io.savemat(folder / "bare.set", eeg | {"chanlocs": [], "event": []}, appendmat=False)
    eeg["data"].T.tofile(folder / "pair.fdt")
    scipy.io.savemat(folder / "pair.set", eeg | {"data": "pair.fdt"}, appendmat=False, do_compression=True)
    save_v73(folder / "pair73.set", {"EEG": eeg | {"data": "pair.fdt"}})
    save_v73(folder / "wrapped73.set", {"EEG": eeg})
    storages: dict[str, dict[str, Any]] = {
        "contiguous": {},
        "chunked": {"chunks": (1000, 3)},
        "many_chunks": {"chunks": (7, 1), "compression": "gzip"},
        "shuffled": {
            "chunks": (999, 4),
            "compression": "gzip",
            "shuffle": True,
            "fletcher32": True,
            "dtype": ">f8",
        },
    }
    for name, storage in storages.items():
        save_v73(folder / f"{name}73.set", eeg)
        rewrite_data(folder / f"{name}73.set", **storage)


def write_fif(folder: Path, raw: Any) -> None:
    for kind in ("single", "double"):
        raw.save(folder / f"{kind}_raw.fif", fmt=kind)
    quantised = raw.copy()
    for channel in quantised.info["chs"][:-1]:
        channel["cal"] = 1e-8
    quantised = mne.io.RawArray(raw.get_data(), quantised.info)
    for kind in ("short", "int"):
        quantised.save(folder / f"{kind}_raw.fif", fmt=kind)
    raw.save(folder / "packed_raw.fif.gz")
    raw.copy().set_meas_date(None).save(folder / "undated_raw.fif")
    mne.concatenate_raws([raw.copy(), raw.copy()]).save(folder / "joined_raw.fif")
    skipping = raw.copy().set_annotations(mne.Annotations([4], [3], ["BAD_ACQ_SKIP"]))
    skipping.save(folder / "skipping_raw.fif", buffer_size_sec=1)
    raw.save(folder / "cued_raw.fif")
    mne.write_events(folder / "cued-eve.fif", np.array([[1256, 0, 5], [3000, 0, 70000]]))
    long = rich_raw(200)
    long.save(folder / "split_raw.fif", split_size="1.5MB")
    long.save(folder / "split_packed_raw.fif.gz", split_size="1.5MB")
    long.save(folder / "sub-01_task-a_eeg.fif", split_size="1.5MB", split_naming="bids")


def write_all(folder: Path) -> None:
    raw = rich_raw()
    for write in (write_brainvision, write_eeglab, write_fif):
        write(folder, raw)


def write_small(folder: Path) -> None:
    raw = small_raw()
    raw.save(folder / "a_raw.fif", overwrite=True)
    raw.save(folder / "b_raw.fif.gz", overwrite=True)
    write_gdf(folder / "biosig.gdf")
    eeg = eeg_struct(raw)
    scipy.io.savemat(folder / "v5.set", {"EEG": eeg}, appendmat=False)
    scipy.io.savemat(folder / "zlib.set", eeg, appendmat=False, do_compression=True)
    scipy.io.savemat(folder / "pair.set", eeg | {"data": "pair.fdt"}, appendmat=False)
    eeg["data"].T.tofile(folder / "pair.fdt")
    save_v73(folder / "v73.set", eeg)
    rewrite_data(folder / "v73.set", chunks=(64, 2), compression="gzip", shuffle=True)


def write_gdf(path: Path) -> None:
    """Needs BioSig's save2gdf. A fourth signal is slower than the others."""
    volts = small_raw().get_data()
    signals = [
        edfio.EdfSignal(x * 1e6, 50, label=label, physical_dimension="uV")
        for x, label in zip(volts, ["C3", "Cz", "C4"], strict=True)
    ]
    signals.append(edfio.EdfSignal(np.arange(40.0), 10, label="Resp"))
    events = [edfio.EdfAnnotation(1, None, "left"), edfio.EdfAnnotation(3, None, "right")]
    with tempfile.NamedTemporaryFile(suffix=".edf") as edf:
        edfio.Edf(signals, annotations=events).write(edf.name)
        subprocess.run(["save2gdf", "-f=GDF2", edf.name, path], check=True)


if __name__ == "__main__":
    write_small(Path(sys.argv[1]))
