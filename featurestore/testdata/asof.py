"""Repeats each join of a folder with DuckDB's ASOF JOIN, and prints the cases that differ.

The view's rows come from delta-rs, so this also shows that another reader takes our tables.
"""

import json
import sys
from pathlib import Path

import duckdb
from deltalake import DeltaTable

QUERY = """
with known as (
    select * from history where epoch_us(written_at) <= $known_at
    qualify row_number() over (partition by window_id order by version desc) = 1
), winners as (
    select * from known where event_time is not null
    qualify 1 = row_number() over (
        partition by subject_id, event_time order by written_at desc, window_id desc
    )
)
select case when $ttl = 0 or epoch_us(s.time) - epoch_us(w.event_time) <= $ttl then w.value end
from spine s asof left join winners w on s.subject_id = w.subject_id and s.time >= w.event_time
order by s.row
"""

folder, differing, matched = Path(sys.argv[1]), [], 0
db = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
for case in json.loads((folder / "cases.json").read_text()):
    view = DeltaTable(folder / "features" / case["view"], version=0)
    for version in range(case["versions"]):
        view.load_as_version(version)
        rows = view.to_pyarrow_table()
        verb = "insert into history" if version else "create or replace table history as"
        db.execute(f"{verb} select *, {version} as version from rows")
    for join in case["joins"]:
        spine = db.read_parquet(str(folder / join["file"]))
        want = db.execute(QUERY, {"ttl": join["ttl"], "known_at": join["known_at"]}).fetchall()
        got = spine.select("value").fetchall()
        matched += sum(value is not None for (value,) in want)
        if got != want:
            differing.append(f"{join}: got {got}, want {want}")
print(json.dumps({"differing": differing, "matched": matched}))
