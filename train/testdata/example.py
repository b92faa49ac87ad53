"""Runs examples/mest_in_pytorch.py as a user would, on a folder's weights and windows."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

folder, example = Path(sys.argv[1]), Path(__file__).parents[2] / "examples" / "mest_in_pytorch.py"
np.save(folder / "in.npy", load_file(folder / "windows")["x"])
sys.argv = [str(path) for path in (example, folder / "weights", folder / "in.npy", folder / "out.npy")]
runpy.run_path(str(example), run_name="__main__")
print(json.dumps(np.load(folder / "out.npy").ravel().tolist()))
