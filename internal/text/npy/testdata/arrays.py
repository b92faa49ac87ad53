"""Checks ours.npy in a folder, and saves one array there in many ways."""

import os
import sys

import numpy as np

os.chdir(sys.argv[1])
array = np.array([[0, -1, 2], [3, 4, -5], [6, 7, 100]])
assert np.array_equal(np.load("ours.npy", mmap_mode="r"), array)
for i, dtype in enumerate(["<f2", "<f4", ">f4", "<f8", "i1", ">i2", "<i8"]):
    np.save(f"good-{i}.npy", array.astype(dtype))
np.save("good-fortran.npy", np.asfortranarray(array, "f4"))
with open("good-version2.npy", "wb") as file:  # noqa: PTH123
    np.lib.format.write_array(file, array, version=(2, 0))
np.save("bad-text.npy", array.astype(str))
np.save("bad-pickle.npy", array.astype(object))
np.savez("bad-zip.npz", array)
np.save("bad-cut.npy", array)
os.truncate("bad-cut.npy", 150)
