"""Usage: half_floats.py FOLDER

Writes a Parquet and an Arrow file for each float16 that is not finite.
"""

import sys

import numpy as np
import pyarrow as pa
from pyarrow import feather, parquet

for name in ["inf", "-inf", "nan"]:
    vectors = pa.FixedSizeListArray.from_arrays(pa.array(np.array([1, float(name)], np.float16)), 2)
    table = pa.table({"window_id": ["r@0"], "embedding": vectors})
    parquet.write_table(table, f"{sys.argv[1]}/x{name}.parquet")
    feather.write_feather(table, f"{sys.argv[1]}/x{name}.arrow", compression="uncompressed")
