"""From windows to labelled events: embeddings without training, probes, predictions and annotations."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa
import pyarrow.csv

from eeglake import _program
from eeglake.commands import run
from eeglake.features import Rows

if TYPE_CHECKING:
    import pandas as pd

Labels: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame | pa.Table"


def compute_spectra(
    dataset: str, view: str, *, where: str | None = None, replace: bool = False, lake: _program.Lake = None
) -> int:
    """Writes each window's spectra by scalp region, for any montage, and returns the view's version."""
    return int(
        run("features compute", "spectra", dataset, view, where=where, replace=replace, lake=lake)["version"]
    )


def whiten(
    view: str,
    output: str,
    *,
    like: str | None = None,
    dims: int | None = None,
    strength: float | None = None,
    where: str | None = None,
    replace: bool = False,
    lake: _program.Lake = None,
) -> int:
    """Writes a view's rows to another with whitened embeddings, and returns that one's version.

    The whitening is that of the view like, or is fitted on the rows that pass where: by default the
    train split.
    """
    options: dict[str, Any] = {
        "like": like,
        "dims": dims,
        "strength": strength,
        "where": where,
        "replace": replace,
    }
    return int(run("features whiten", view, output, lake=lake, **options)["version"])


def probe(
    view: str,
    labels: "Labels | None" = None,
    *,
    target: str | None = None,
    save: str | None = None,
    lake: _program.Lake = None,
    **options: Any,
) -> dict[str, Any]:
    """Fits a simple classifier to a view, tests it on other subjects, and returns the scores.

    labels is a file, a table, or a dict from window id to label; without it the view's own are used.
    target names a numeric column to predict. With save, the classifier is kept for `predict`. Further
    options are those of `eeglake probe`, as for `run`.
    """
    with _label_file(labels, target or options.get("label") or "label") as file:
        return run("probe", view, labels=file, target=target, save=save, lake=lake, **options)


def finetune(
    dataset: str,
    name: str,
    labels: "Labels | None" = None,
    *,
    from_: str | None = None,
    target: str | None = None,
    lake: _program.Lake = None,
    **options: Any,
) -> dict[str, Any]:
    """Trains an encoder on labels as the run name, and returns its scores, much as `probe` does."""
    with _label_file(labels, target or options.get("label") or "label") as file:
        return run("finetune", dataset, name, labels=file, from_=from_, target=target, lake=lake, **options)


def predict(
    name: str,
    source: str,
    output: str,
    *,
    least_certain: int | None = None,
    lake: _program.Lake = None,
    **options: Any,
) -> dict[str, Any]:
    """Applies a saved probe to a view, or a fine-tuned run to a dataset, and writes the view output.

    The result counts the classes, and lists the least_certain rows, to be labelled next.
    """
    return run("predict", name, source, output, least_certain=least_certain, lake=lake, **options)


def events(view: str, where: str | None = None, *, lake: _program.Lake = None, **options: Any) -> Rows:
    """Merges the windows that pass where into events, with onset and duration in seconds.

    Further options are those of `eeglake events`, such as recording, gap and min_duration.
    """
    flags = _program.flags(where=where, format="arrow", **options)
    return Rows(_program.read_table(["events", *flags, "--", view], lake))


def write_events(
    view: str,
    output: str | os.PathLike[str],
    where: str | None = None,
    *,
    lake: _program.Lake = None,
    **options: Any,
) -> int:
    """Writes `events` as .csv, as BIDS .tsv or as .edf annotations, and returns their number.

    The last two hold one recording: choose it with recording, or give a folder and format.
    """
    return int(run("events", view, output=os.fspath(output), where=where, lake=lake, **options)["rows"])


@contextmanager
def _label_file(labels: "Labels | None", column: str) -> Iterator[str | None]:
    if labels is None or isinstance(labels, (str, os.PathLike)):
        yield None if labels is None else os.fspath(labels)
        return
    if isinstance(labels, Mapping) and not any(
        isinstance(v, Sequence) and not isinstance(v, str) for v in labels.values()
    ):
        labels = {"window_id": list(labels), column: list(labels.values())}
    with tempfile.TemporaryDirectory() as folder:
        pyarrow.csv.write_csv(pa.table(labels), file := Path(folder) / "labels.csv")
        yield str(file)
