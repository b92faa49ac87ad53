"""Brings recordings into the lake, from files or from MNE."""

import csv
import fcntl
import hashlib
import math
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from eeglake import _program, _report, commands
from eeglake._arrays import to_arrays
from eeglake.errors import BadInputError, InvalidError

if TYPE_CHECKING:
    import mne

PREPROCESSED_COLUMNS = (
    "signal",
    "channel_mask",
    "positions",
    "channels",
    "label",
    "start_s",
    "scale",
    "offset",
)

_MOST_SAMPLES = 8_000_000  # FIF has the times of annotations as float32, which tells no later samples apart


def ingest(
    source: "Mapping[str, mne.io.BaseRaw | mne.BaseEpochs] | str | os.PathLike[str]",
    dataset: str,
    *,
    like: str | None = None,
    recipe: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | Sequence[str] | str | None = None,
    subjects: Mapping[str, Any] | str | None = None,
    labels: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    lake: _program.Lake = None,
    **options: Any,
) -> dict[str, Any]:
    """Adds recordings to a dataset, and returns the counts that `eeglake ingest --json` prints.

    A second call adds only what is new or changed. The object "p1" becomes the recording DATASET/p1.fif.

    Args:
        source: MNE Raw or Epochs objects by name, or a folder, a file or an s3:// URL. No filter and no
            window crosses from one epoch to the next.
        like: A dataset whose recipe and fitted scaler are used.
        recipe: A shipped recipe or a YAML file. Without one and without like, each epoch is one window.
        set: Changes to the recipe, such as {"montage": "native", "window.seconds": 4}.
        subjects: Each recording's person, by the recording's name or path; or a pattern such as
            "{subject}_*". By default each recording is a person of its own.
        labels: Each recording's label, or for Epochs a label for each; or a CSV file. By default the
            annotations of a Raw and the event names of Epochs.
        options: The other flags of `eeglake ingest`, such as name, dry_run or workers.
    """
    if not isinstance(source, (Mapping, str, os.PathLike)):
        raise TypeError('give objects by name, as in ingest({"p1": raw}, "mine"), or a folder')
    chosen: dict[str, Any] = {"like": like, "recipe": recipe, "set": _assignments(set)}
    if isinstance(subjects, str):
        options["subject_pattern"] = subjects
    if not any(isinstance(given, Mapping) for given in (source, subjects, labels)):
        return _ingest(source, dataset, lake, labels=labels, **chosen, **options)

    settings = _program.run_json(["ingest-settings", *_program.flags(**chosen), "--", dataset], lake)
    people = subjects if isinstance(subjects, Mapping) else {}
    classes = labels if isinstance(labels, Mapping) else {}
    if people and labels and not classes:
        raise InvalidError("with a file of labels, give the subjects in its column `subject`")
    with _staging(settings["cache"], _program.locate(lake), dataset) as folder:
        files = {name: name for name in [*people, *classes]}
        if isinstance(source, Mapping):
            _check_names(source, files)
            if not (
                like or recipe or settings["fixed"] or any(s.startswith("window") for s in chosen["set"])
            ):
                chosen["set"] += _window_of_epochs(source, settings["recipe"])
            for name, recording in source.items():
                own_labels = classes[name] if np.ndim(classes.get(name, "")) else None
                _save(recording, name, own_labels, settings["recipe"], folder / dataset / f"{name}.fif")
            # Objects are meant one by one, unlike the files of a folder, so none may fail unnoticed.
            options = {"corpus": "generic", "subject_pattern": r"^(.*)\.fif$", "strict": True, **options}
            files = {name: f"{options.get('name') or dataset}/{name}.fif" for name in source}
            source = folder / dataset
        if classes or people:
            labels = _write_table(folder / "labels.csv", files, people, classes)
        return _ingest(source, dataset, lake, labels=labels or None, **chosen, **options)


def _ingest(source: Any, dataset: str, lake: _program.Lake, **options: Any) -> dict[str, Any]:
    args = ["ingest", *_program.flags(**options), "--", os.fspath(source), dataset]
    result = _program.run_json(args, lake, names={"subject-pattern": "subjects"})
    if problems := result.get("problems"):  # the command shows these in its result, which a script may ignore
        first = problems[0]
        _report.warn(
            f"{len(problems)} of the files gave no windows, and the result's `problems` lists them; "
            f"{first['path']}: {first.get('detail') or first['reason']}"
        )
    return result


def preprocess(
    source: "mne.io.BaseRaw | mne.BaseEpochs | str | os.PathLike[str]",
    *,
    like: str,
    start: float | None = None,
    stop: float | None = None,
    columns: Sequence[str] = PREPROCESSED_COLUMNS,
    lake: _program.Lake = None,
) -> dict[str, Any]:
    """Returns a recording's windows as one batch, made as the dataset's were, and stores nothing.

    With start or stop, in seconds, windows are cut from that stretch whatever their events and labels.
    """
    flags = _program.flags(from_=start, to=stop, columns=list(columns))
    with tempfile.TemporaryDirectory() as folder:
        if not isinstance(source, (str, os.PathLike)):
            recipe = commands.run("ingest-settings", like.partition("@")[0], lake=lake)["recipe"]
            file = Path(folder, "mne", "recording.fif")
            _save(source, "the recording", None, recipe, file)
            source = file
        table = _program.read_table(["preprocess", *flags, "--", os.fspath(source), like], lake)
    return to_arrays(_program.as_one_batch(table))


def _assignments(settings: Mapping[str, Any] | Sequence[str] | str | None) -> list[str]:
    return [flag.removeprefix("--set=") for flag in _program.flags(set=settings)]


def _check_names(recordings: Mapping[str, Any], described: Mapping[str, Any]) -> None:
    if not recordings:
        raise InvalidError("there is no recording to ingest")
    for name in recordings:
        parts = name.split("/") if isinstance(name, str) else [""]
        if any(not part or part.startswith(".") for part in parts):
            raise InvalidError(f"a recording's name is text such as 'p1' or 'p1/night', not {name!r}")
    for name in described.keys() - recordings.keys():
        raise InvalidError(f"subjects= or labels= names {name!r}, which is not among the recordings")


@contextmanager
def _staging(cache: str, lake: str, dataset: str) -> Iterator[Path]:
    """Lends an empty folder. Its path is the same each time, by which ingest knows a changed recording."""
    if not cache:
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch)
        return
    folder = Path(cache, "from-python", hashlib.sha256(f"{lake}/{dataset}".encode()).hexdigest()[:12])
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(folder, ignore_errors=True)  # what a killed process left
        folder.mkdir(mode=0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder)


def _write_table(
    path: Path, files: Mapping[str, str], subjects: Mapping[str, Any], labels: Mapping[str, Any]
) -> Path | None:
    """Writes what `--labels` reads, or returns None if there is nothing to say."""
    whole = {name: label for name, label in labels.items() if not np.ndim(label)}
    columns = {heading: cells for heading, cells in {"subject": subjects, "label": whole}.items() if cells}
    if not columns:
        return None
    for name in files.keys() - subjects.keys() if subjects else ():
        raise InvalidError(f"subjects= lacks {name!r}, whose person could then be in two splits")
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, quoting=csv.QUOTE_ALL)
        table.writerow(["file", *columns])
        for name in {**subjects, **whole}:
            table.writerow([files[name], *(cells.get(name) for cells in columns.values())])
    return path


def _window_of_epochs(recordings: Mapping[str, Any], recipe: Mapping[str, Any]) -> list[str]:
    """Returns the setting that makes each epoch one window, if all are Epochs."""
    import mne

    if not all(isinstance(recording, mne.BaseEpochs) for recording in recordings.values()):
        return []
    shortest = min(len(epochs.times) / epochs.info["sfreq"] for epochs in recordings.values())
    seconds = math.floor(shortest * recipe["rate"] + 1e-6) / recipe["rate"]
    return [f"window={{seconds: {seconds!r}, stride: {seconds!r}}}"]


def _save(
    recording: Any, name: str, labels: Sequence[Any] | None, recipe: Mapping[str, Any], path: Path
) -> None:
    """Writes a FIF file, which keeps the channels' kinds, positions and marks, and the annotations."""
    import mne

    if isinstance(recording, mne.BaseEpochs):
        recording = _joined(recording, name, labels, at_events=bool(recipe["window"].get("events")))
    elif not isinstance(recording, mne.io.BaseRaw):
        raise TypeError(f"{name} is a {type(recording).__name__}, and no Raw or Epochs; see mne.io.RawArray")
    elif labels is not None:
        raise InvalidError(f"{name} is a Raw, which takes one label; give others as its annotations")
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*naming conventions")
        recording.save(path, verbose="error")


def _joined(
    epochs: "mne.BaseEpochs", name: str, labels: Sequence[Any] | None, at_events: bool
) -> "mne.io.RawArray":
    """Lays epochs end to end, with a join between each two, and a label on each.

    The label covers its epoch, unless the recipe cuts windows at events: then it starts at time 0.
    """
    import mne

    data = epochs.get_data(picks="all", verbose="error")  # this drops the bad ones
    count, _, samples = data.shape
    if labels is None:
        names = {code: event for event, code in epochs.event_id.items()}
        labels = [names[code] for code in epochs.events[:, 2]]
    if count == 0 or len(labels) != count:
        raise BadInputError(f"{name} has {count} epochs, and {len(labels)} labels")
    if count * samples > _MOST_SAMPLES:
        raise BadInputError(
            f"{name} has over {_MOST_SAMPLES:,} samples in all; give its epochs in several parts"
        )
    raw = mne.io.RawArray(np.concatenate(data, axis=1), epochs.info.copy(), verbose="error")
    seconds = samples / epochs.info["sfreq"]
    lead = min(max(-epochs.tmin, 0), seconds) if at_events else 0
    marks = [
        (i * seconds + lead, seconds - lead, str(label))
        for i, label in enumerate(labels)
        if label is not None
    ]
    marks += [(i * seconds, 0, "EDGE boundary") for i in range(1, count)]
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), verbose="error")
    return raw
