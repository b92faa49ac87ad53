"""Shuffled, resumable epochs as NumPy arrays."""

import math
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from eeglake import _program, _report, _shared
from eeglake._arrays import grouped, to_arrays

DEFAULT_COLUMNS = ("signal", "channel_mask", "label", "subject_id", "recording_id", "start_s")

# The places in Batches._cursor. _PASSES counts those that a framework has made since set_epoch.
_EPOCH, _RESUME_AT, _PASSES = 0, 1, 2

_LIGHTNING = ("lightning.", "pytorch_lightning.", "lightning_fabric.")
_REPEATED = (
    "this pass has the same shuffled order as the one before; use eeglake.torch.DataLoader, which gives "
    "each epoch a new one, or call set_epoch before each, or pass shuffle=False if the order does not matter"
)


class Batches:
    """An iterable of batches. Each pass over it is the epoch that `set_epoch` chose.

    A batch is a dict of the chosen columns. `signal` is float32, of shape (batch, channels, samples).
    `target` comes with `label`: its index in `classes`, or -1 for none. Where recordings keep their own
    electrodes, `positions` is among the default columns: (batch, channels, 3) in metres, NaN if unknown.

    Args:
        datasets: NAME or NAME@VERSION, several of them, or a dict of their weights. The versions
            that are newest now are kept for all epochs.
        lake: A folder or s3://bucket/prefix; by default $EEGLAKE_LAKE, or else ./lake.
        batch: Samples in a batch, over all ranks together.
        where: A filter, such as `split == "train" && qc_ok`.
        columns: What a batch holds besides `window_id`.
        features: Views to join in, as VIEW or VIEW:COLUMN,COLUMN. They appear as VIEW.COLUMN.
        classes: The labels that `target` numbers; by default all that the datasets have, sorted.
        balance: Give all labels equal shares of the epoch, and leave out windows without one.
        group: Make each sample this many consecutive windows, on a second axis.
            With balance, a group counts under the label of its middle window.
        shift_groups: Start the groups elsewhere in each epoch, so that every window is seen.
        crop: Serve a random stretch of this many seconds of each window.
        drop_last: Leave out the last batch unless it is full.
        rank, world: This process's number, and how many share each batch.
        lanes: A multiple of every `world` that the run will use; 192 by default.
        memory: The budget for mixing over all ranks, in bytes or as in "4GB"; 1 GB by default.
        cache_dir, cache_size: Where to keep what is read from S3, and how much.
        float16: Keep the signal as float16 if it is stored so.
    """

    def __init__(
        self,
        datasets: str | Sequence[str] | Mapping[str, float],
        *,
        lake: _program.Lake = None,
        batch: int = 256,
        seed: int = 0,
        shuffle: bool = True,
        where: str | None = None,
        columns: Sequence[str] = DEFAULT_COLUMNS,
        features: Sequence[str] = (),
        classes: Sequence[str] | None = None,
        balance: bool = False,
        group: int = 1,
        shift_groups: bool = False,
        crop: float | None = None,
        drop_last: bool = False,
        rank: int | None = None,
        world: int | None = None,
        lanes: int | None = None,
        memory: int | str | None = None,
        cache_dir: str | os.PathLike[str] | None = None,
        cache_size: int | str | None = None,
        float16: bool = False,
    ) -> None:
        if (rank is None) != (world is None):
            raise ValueError("give both rank and world, or neither")
        self._lake = _program.locate(lake)
        self._ranks = None if rank is None or world is None else (rank, world)
        # What a batch's number means depends on these, so a state has to agree on them.
        self._order: dict[str, Any] = {
            "batch": int(batch),
            "seed": int(seed),
            "no_shuffle": not shuffle,
            "where": where,
            "weights": [float(w) for w in datasets.values()] if isinstance(datasets, Mapping) else None,
            "balance": balance,
            "group": int(group),
            "lanes": lanes,
            "memory": memory,
        }
        if shift_groups:
            self._order["shift_groups"] = True
        if crop is not None:
            self._order["crop"] = float(crop)
        self._delivery: dict[str, Any] = {
            "columns": _listed(columns) or ["window_id"],
            "features": _listed(features),
            "drop_last": drop_last,
            "cache_dir": cache_dir,
            "cache_size": cache_size,
            "float32": not float16,
        }
        self._cursor: Any = [0, 0, 0]
        self._consumed = 0
        self._plans: dict[int, dict[str, int]] = {}

        self.datasets: list[str] = _listed(datasets)
        """NAME@VERSION of each dataset."""
        description = self._describe()
        self.datasets, self._delivery["features"] = description["datasets"], description["features"]
        self.mixed: bool = description["layout"].get("mixed", False)
        """Whether windows differ in their channels. They are then padded to the widest."""
        if columns is DEFAULT_COLUMNS and (self.mixed or description["layout"].get("native")):
            self._delivery["columns"].append("positions")
        self.channels: list[str] = description["layout"]["channels"]
        """Their names; if they are mixed, #1, #2 and so on, and the column `channels` has each window's."""
        self.rate: float = description["layout"]["rate"]
        self.samples: int = description["layout"]["samples"]
        """The length of a window, or of its crop."""
        self.classes: list[str] = description["labels"] if classes is None else _listed(classes)

    def _rank_and_world(self) -> tuple[int, int]:
        return self._ranks or (0, 1)

    def _command(self, **more: object) -> list[str]:
        rank, world = self._rank_and_world()
        flags = _program.flags(**self._order, **self._delivery, rank=rank, world=world, **more)
        return ["stream", *flags, "--", *self.datasets]

    def _describe(self) -> Any:
        description = _program.run_json(self._command(dry_run=True), self._lake)
        self._plans[self._rank_and_world()[1]] = description["epoch"]
        return description

    @property
    def plan(self) -> dict[str, int]:
        """An epoch's `batches` and `samples`, and how many samples are `dropped` and windows `left_out`."""
        _, world = self._rank_and_world()
        if world not in self._plans:
            self._describe()
        return self._plans[world]

    def __len__(self) -> int:
        """The number of batches in a whole epoch, which is the same on every rank."""
        return self.plan["batches"]

    @property
    def epoch(self) -> int:
        """The epoch of the current or next pass."""
        return int(self._cursor[_EPOCH])

    def set_epoch(self, epoch: int) -> None:
        """Chooses the order of the next pass. If a loaded state is of that epoch, the pass resumes it."""
        self._seek(epoch, self._resume_at if epoch == self.epoch else 0)

    @property
    def _resume_at(self) -> int:
        return int(self._cursor[_RESUME_AT])

    def _seek(self, epoch: int, batch: int) -> None:
        self._cursor[_EPOCH] = epoch
        self._cursor[_RESUME_AT] = batch
        self._cursor[_PASSES] = 0
        self._consumed = batch

    def __iter__(self) -> Iterator[dict[str, Any]]:
        caller = next((name for name in _report.calling_modules() if not name.startswith("eeglake.")), "")
        if caller.startswith((*_LIGHTNING, "torch.utils.data.")):
            return self._pass_for_framework(caller.startswith(_LIGHTNING))
        return self._begin_pass()

    def _begin_pass(self) -> Generator[dict[str, Any], None, None]:
        self._consumed = self._resume_at
        self._cursor[_RESUME_AT] = 0
        return self._pass(epoch=self.epoch, skip=self._consumed)

    def _pass_for_framework(self, is_lightning: bool) -> Iterator[dict[str, Any]]:
        """Begins only when a batch is asked for: Lightning takes the iterator before its hooks run."""
        if is_lightning and self._resume_at >= len(self):
            self._cursor[_RESUME_AT] = 0  # it never asks for the empty rest of an epoch
        repeats = int(self._cursor[_PASSES]) == 1 and not self._order["no_shuffle"]
        counts_at = min(self._glimpse() + 1, len(self))
        with closing(self._begin_pass()) as batches:
            for count, batch in enumerate(batches, 1):
                if count == counts_at:
                    self._cursor[_PASSES] += 1
                    if repeats:
                        self._warn_with(batch, _REPEATED)
                yield batch

    def _glimpse(self) -> int:
        """Returns how many batches are read for someone who only looks at the first, which is no epoch."""
        return 1

    def _warn_with(self, batch: dict[str, Any], message: str) -> None:
        _report.warn(message)

    def _pass(self, **position: int) -> Generator[dict[str, Any], None, None]:
        group, window = self._order["group"], (len(self.channels), self.samples)
        shared = None
        if _shared.AVAILABLE and "signal" in self._delivery["columns"]:
            windows = group * -(-self._order["batch"] // self._rank_and_world()[1])
            shared = _shared.SharedSignals(4 * windows * math.prod(window))
        inherit = shared.descriptors if shared else ()
        command = self._command(**position, shared_memory=list(inherit))
        with closing(_program.read_batches(command, self._lake, inherit)) as records:
            for record in records:
                batch = to_arrays(record, group)
                if shared:
                    dtype = record.schema.metadata[b"eeglake.dtype"].decode()
                    signal = shared.take(len(record) * math.prod(window), dtype).reshape(-1, *window)
                    batch["signal"] = grouped(signal, group)
                if "label" in batch:
                    batch["target"] = class_indices(batch["label"], self.classes)
                self._consumed += 1
                yield batch

    def state_dict(self) -> dict[str, Any]:
        """Returns the position after the batches handed out so far. It is the same on every rank."""
        order = {"datasets": list(self.datasets), **self._order}
        return {"epoch": self.epoch, "batches": self._consumed, "order": order}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Makes the next pass go on from a position, which may have been saved with another `world`."""
        order = {"datasets": self.datasets, **self._order}
        for name in {**order, **state["order"]}:
            if (then := state["order"].get(name)) != (now := order.get(name)):
                raise ValueError(
                    f"the state was saved with {name}={then!r}, not {now!r}, so it is a position in "
                    "another order; pass the same, or begin an epoch with set_epoch"
                )
        self._seek(state["epoch"], state["batches"])


def class_indices(labels: Sequence[Any], classes: Sequence[str]) -> np.ndarray:
    """Returns each label's index in classes, and -1 for None."""
    index: dict[str | None, int] = {name: i for i, name in enumerate(classes)}
    index[None] = -1
    try:
        return np.vectorize(index.__getitem__, otypes=[np.int64])(np.array(labels, dtype=object))
    except KeyError as error:
        raise ValueError(
            f"the label {error} is not among the classes {classes}; add it, or filter with `where`"
        ) from None


def _listed(names: str | Sequence[str] | Mapping[str, float]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
