"""Feature views: write them from arrays, and read, search and join them."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt
import pyarrow as pa

from eeglake import _program
from eeglake._arrays import to_arrays

if TYPE_CHECKING:
    import pandas as pd


class Rows:
    """The result of a lookup, a search or a join. `rows["embedding"]` is one column of `to_numpy()`."""

    def __init__(self, table: pa.Table) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, column: str) -> Any:
        return Rows(self._table.select([column])).to_numpy()[column]

    def __repr__(self) -> str:
        return f"<{len(self)} rows of {', '.join(self._table.column_names)}>"

    def to_numpy(self) -> dict[str, Any]:
        """Returns numbers as arrays (vectors as rows × dim) with NaN for null; text and times as lists."""
        return to_arrays(_program.as_one_batch(self._table))

    def to_pandas(self) -> "pd.DataFrame":
        """Returns a data frame, in which each vector is an array."""
        return self._table.to_pandas()

    def to_arrow(self) -> pa.Table:
        return self._table


def read_features(
    view: str,
    keys: str | Sequence[str] | None = None,
    *,
    lake: _program.Lake = None,
    where: str | None = None,
    columns: Sequence[str] | None = None,
    recording: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    limit: int | None = None,
    allow_missing: bool = False,
) -> Rows:
    """Returns a view's rows: all, those of keys in the order asked, or a recording's from start to stop s.

    A key that the view lacks is an error, or with allow_missing a warning.
    """
    options = _program.flags(where=where, recording=recording, limit=limit, allow_missing=allow_missing)
    options += _program.flags(to=stop, **{"from": start})
    if keys is None:
        return _rows("get", options, columns, [view], lake)
    listed = pa.table({"key": pa.array([keys] if isinstance(keys, str) else list(keys), pa.string())})
    return _rows("get", [*options, "--keys=-"], columns, [view], lake, listed)


def write_features(
    view: str,
    keys: Sequence[str],
    embedding: npt.ArrayLike | None = None,
    columns: "Mapping[str, Any] | pd.DataFrame | None" = None,
    *,
    lake: _program.Lake = None,
    key: str = "window_id",
    dataset: str | None = None,
    replace: bool = False,
    model: str | None = None,
    checkpoint: str | None = None,
    trained_on: Sequence[str] = (),
    history: bool = False,
) -> int:
    """Upserts a row for each key in one commit, and returns the view's new version.

    embedding is keys × dim. columns holds scalar features, and standard ones such as label or
    event_time; dataset supplies those for its windows. An error counts rows from 1.

    model names what made the features, and checkpoint is a checksum of its weights: two models never
    share a view. trained_on names its training datasets, for the check of leakage. With history, a
    new view keeps a row for each key and event_time.
    """
    given = {key: list(keys), **({} if columns is None else dict(columns.items()))}
    if embedding is not None:
        given["embedding"] = embedding
    table = pa.table({name: _to_arrow(values) for name, values in given.items()})
    options = _program.flags(key=key, dataset=dataset, replace=replace, history=history)
    options += _program.flags(model=model, checkpoint=checkpoint)
    options += [
        f"--trained-on={name}" for name in ([trained_on] if isinstance(trained_on, str) else trained_on)
    ]
    return int(
        _program.run_json(["features", "import", *options, "--", "-", view], lake, _program.as_input(table))[
            "version"
        ]
    )


def search(
    view: str,
    *,
    like: str | Sequence[str] | None = None,
    unlike: str | Sequence[str] | None = None,
    vectors: npt.ArrayLike | None = None,
    edf: str | os.PathLike[str] | None = None,
    start: float | None = None,
    stop: float | None = None,
    k: int | None = None,
    min_score: float | None = None,
    metric: str = "cosine",
    where: str | None = None,
    other_subjects: bool = False,
    exclude_subject: str | None = None,
    exact: bool = False,
    events: bool = False,
    columns: Sequence[str] | None = None,
    lake: _program.Lake = None,
) -> Rows:
    """Returns the k rows nearest to stored keys, to each of some vectors, or to a stretch of an EDF file.

    They come best first, with `score`, and for vectors with the vector's number in `query`. k is 10
    or, with min_score, all that reach it. unlike names keys to steer away from. With events,
    neighbouring windows are merged as by `eeglake.events`.
    """
    options = _program.flags(like=_listed(like), unlike=_listed(unlike), min_score=min_score, events=events)
    options += _program.flags(edf=edf, to=stop, k=k, metric=metric, where=where, **{"from": start})
    options += _program.flags(other_subjects=other_subjects, exclude_subject=exclude_subject, exact=exact)
    with tempfile.TemporaryDirectory() as folder:
        if vectors is not None:
            np.save(file := Path(folder) / "vectors.npy", np.asarray(vectors, np.float32))
            options += _program.flags(vectors=file)
        return _rows("search", options, columns, [view], lake)


def join(
    spine: "pd.DataFrame | pa.Table | Mapping[str, Any]",
    views: str | Sequence[str],
    *,
    by: str | None = None,
    time: str | None = None,
    ttl: timedelta | None = None,
    known_at: datetime | str | None = None,
    columns: Sequence[str] | None = None,
    lake: _program.Lake = None,
) -> Rows:
    """Returns the spine's rows, in order, each with the features that were the latest at its time.

    Times without a zone are UTC. A data frame's index is not kept.
    """
    if not isinstance(spine, pa.Table):
        spine = pa.table({str(name): _to_arrow(values) for name, values in spine.items()})
    options = _program.flags(by=by, time=time, known_at=known_at)
    options += _program.flags(ttl=ttl)
    return _rows(
        "join", options, columns, ["-", *([views] if isinstance(views, str) else views)], lake, spine
    )


def _listed(keys: str | Sequence[str] | None) -> str | list[str] | None:
    return keys if keys is None or isinstance(keys, str) else list(keys)


def _rows(
    command: str,
    options: list[str],
    columns: Sequence[str] | None,
    arguments: list[str],
    lake: _program.Lake,
    table: pa.Table | None = None,
) -> Rows:
    chosen = _program.flags(format="arrow", columns=None if columns is None else list(columns))
    args = ["features", command, *options, *chosen, "--", *arguments]
    return Rows(_program.read_table(args, lake, b"" if table is None else _program.as_input(table)))


def _to_arrow(values: Any) -> pa.Array:
    """Converts a column. An array of two dimensions, such as a tensor, becomes vectors."""
    dimensions = getattr(values, "ndim", 1)
    if dimensions > 2:
        raise ValueError(f"a column has one value or vector for each row, not the shape {values.shape}")
    if dimensions == 2:
        matrix = np.ascontiguousarray(values)
        return pa.FixedSizeListArray.from_arrays(matrix.reshape(-1), matrix.shape[1])
    return pa.array(values)
