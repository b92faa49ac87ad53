"""Usage: delta_rs_tending.py compact|compact-logs|count TABLE

Tends a table as a user of delta-rs might, and prints its number of rows.
"""

import os
import sys

from deltalake import DeltaTable

action, location = sys.argv[1:]
table = DeltaTable(location)
if action == "compact":
    table.optimize.compact()
elif action == "compact-logs":
    table.compact_logs(0, table.version())
print(DeltaTable(location).to_pyarrow_table(columns=["window_id"]).num_rows, flush=True)
os._exit(0)  # the reader's thread pool sometimes aborts while Python shuts down
