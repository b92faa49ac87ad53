"""Saves an EDF file in the other formats, with other programs' writers where there are any.

Usage: convert.py FILE OUT, which makes a folder in OUT for each of FORMATS.
"""

import struct
import sys
from collections.abc import Callable
from pathlib import Path

import eeglabio.raw
import h5py
import mne
import numpy as np
import pybv
import scipy.io
from mne.io import BaseRaw


def microvolts(raw: BaseRaw) -> np.ndarray:
    return np.asarray(raw.get_data() * 1e6, np.float32)


def brainvision(raw: BaseRaw, folder: Path, kind: str = "binary_float32") -> None:
    pybv.write_brainvision(
        data=raw.get_data(),
        sfreq=raw.info["sfreq"],
        ch_names=raw.ch_names,
        fname_base="a",
        folder_out=folder,
        fmt=kind,
    )


def edit_header(folder: Path, old: str, new: str) -> None:
    header = folder / "a.vhdr"
    header.write_text(header.read_text("utf-8").replace(old, new), "utf-8")


def vectorized(raw: BaseRaw, folder: Path) -> None:
    brainvision(raw, folder)
    (microvolts(raw) * 10).tofile(folder / "a.eeg")
    edit_header(folder, "=MULTIPLEXED", f"=VECTORIZED\nDataPoints={raw.n_times}")


def text(raw: BaseRaw, folder: Path) -> None:
    brainvision(raw, folder)
    np.savetxt(folder / "a.eeg", microvolts(raw).T * 10, "%.3f")
    edit_header(folder, "=BINARY", "=ASCII")
    edit_header(folder, "[Binary Infos]", "[ASCII Infos]\nDecimalSymbol=.\nSkipLines=0")


def eeglab(raw: BaseRaw, folder: Path, version: str = "v5") -> None:
    eeglabio.raw.export_set(
        str(folder / "a.set"), raw.get_data(), raw.info["sfreq"], raw.ch_names, fmt=version
    )


def eeglab_pair(raw: BaseRaw, folder: Path) -> None:
    eeglab(raw, folder)
    fields = scipy.io.loadmat(folder / "a.set")
    fields["data"].T.tofile(folder / "a.fdt")
    scipy.io.savemat(folder / "a.set", fields | {"data": "a.fdt"})


def eeglab_compressed(raw: BaseRaw, folder: Path) -> None:
    eeglab(raw, folder)
    scipy.io.savemat(folder / "a.set", scipy.io.loadmat(folder / "a.set"), do_compression=True)


def eeglab_hdf5(raw: BaseRaw, folder: Path) -> None:
    """With chunks of about 64 KB, as MATLAB makes them."""
    eeglab(raw, folder, "v7.3")
    with h5py.File(folder / "a.set", "r+") as file:
        group = file.get("EEG", file)
        del group["data"]
        chunks = (16384 // len(raw.ch_names), len(raw.ch_names))
        data = group.create_dataset("data", data=microvolts(raw).T, chunks=chunks, compression=3)
        data.attrs["MATLAB_class"] = np.bytes_("single")


def gdf(raw: BaseRaw, folder: Path) -> None:
    """Version 2, with one sample of int16 in each record, as BioSig writes it."""
    n = len(raw.ch_names)
    header = struct.pack("<8s176xH50xqIII", b"GDF 2.11", n + 1, raw.n_times, 1, int(raw.info["sfreq"]), n)
    header += b"".join(name.encode().ljust(16) for name in raw.ch_names) + bytes(86 * n)
    header += struct.pack("<H", 4275) * n
    header += np.repeat([-3276.8, 3276.7, -32768, 32767], n).tobytes() + bytes(80 * n)
    header += np.repeat([1, 3], n).astype("<u4").tobytes() + bytes(32 * n)
    (folder / "a.gdf").write_bytes(header + np.rint(microvolts(raw).T * 10).astype("<i2").tobytes())


FORMATS: dict[str, Callable[[BaseRaw, Path], object]] = {
    "BrainVision, int16": lambda raw, folder: brainvision(raw, folder, "binary_int16"),
    "BrainVision, float32": brainvision,
    "BrainVision, vectorized": vectorized,
    "BrainVision, ASCII": text,
    "EEGLAB": eeglab,
    "EEGLAB with .fdt": eeglab_pair,
    "EEGLAB, compressed": eeglab_compressed,
    "EEGLAB, v7.3, compressed": eeglab_hdf5,
    "GDF": gdf,
    "FIF": lambda raw, folder: raw.save(folder / "a_raw.fif"),
    "FIF, compressed": lambda raw, folder: raw.save(folder / "a_raw.fif.gz"),
}


def main() -> None:
    source, out = map(Path, sys.argv[1:])
    mne.set_log_level("ERROR")
    edf = mne.io.read_raw_edf(source)
    # Real files of floats have been filtered, so that their low bits are noise and do not compress.
    volts = edf.get_data().clip(-3e-3, 3e-3)
    volts += np.random.default_rng(0).normal(0, 1e-8, volts.shape)
    raw = mne.io.RawArray(volts, mne.create_info(edf.ch_names, edf.info["sfreq"], "eeg"))
    for name, write in FORMATS.items():
        (out / name).mkdir(parents=True)
        write(raw, out / name)


if __name__ == "__main__":
    main()
