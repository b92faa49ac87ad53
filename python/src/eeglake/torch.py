"""The lake for PyTorch: `Dataset` and `DataLoader` stream whole batches, and `Windows` has random access."""

import itertools
import operator
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, SupportsIndex

import numpy as np
import pyarrow as pa
import torch
import torch.distributed
import torch.utils.data

from eeglake import _program, _report
from eeglake.batches import Batches, class_indices
from eeglake.windows import read_windows

__all__ = ["DataLoader", "Dataset", "Windows"]


class Dataset(Batches, torch.utils.data.IterableDataset):
    """`eeglake.Batches` of tensors, whose rank and world come from torch.distributed.

    It yields whole batches and reads ahead on all cores, so iterate over it directly, or give it to this
    module's `DataLoader`. Of a loader's workers only the first reads, which keeps the order.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        self._parents_ranks: tuple[int, int] | None = None
        super().__init__(*args, **options)
        self._owner = 0
        self._read_by_worker = torch.tensor(False)
        self._share_with_workers()
        self._counted_by_loader = False
        self._placed_by: Literal["default", "set_epoch", "state", "loader"] = "default"
        self._ran_out = False  # a loader that counts the epochs itself has ended one

    def _share_with_workers(self) -> None:
        """Gives this process a position that its workers see, and that the ranks beside it do not."""
        if not torch.utils.data.get_worker_info() and (
            self._owner != os.getpid() or not self._cursor.is_shared()
        ):
            self._cursor = torch.as_tensor(self._cursor).clone().share_memory_()
            self._read_by_worker = self._read_by_worker.clone().share_memory_()
            self._owner = os.getpid()

    def _rank_and_world(self) -> tuple[int, int]:
        if self._ranks:
            return self._ranks
        if torch.distributed.is_available() and torch.distributed.is_initialized():
            return torch.distributed.get_rank(), torch.distributed.get_world_size()
        if self._parents_ranks and torch.utils.data.get_worker_info():
            return self._parents_ranks  # a spawned worker has no process group
        return int(os.environ.get("RANK", 0)), int(os.environ.get("WORLD_SIZE", 1))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_parents_ranks": self._rank_and_world()}

    def set_epoch(self, epoch: int) -> None:
        """Chooses the order of the next pass. If a loaded state is of that epoch, the pass resumes it."""
        super().set_epoch(epoch)
        self._placed_by = "set_epoch"

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Makes the next pass go on from a position, which may have been saved with another `world`."""
        super().load_state_dict(state)
        self._placed_by = "state"

    def _seek(self, epoch: int, batch: int) -> None:
        if not _is_idle_worker():
            self._share_with_workers()
            super()._seek(epoch, batch)
            self._read_by_worker.fill_(False)
            self._counted_by_loader = False
            self._ran_out = False

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if _is_idle_worker():
            return iter(())
        self._share_with_workers()
        self._read_by_worker.fill_(torch.utils.data.get_worker_info() is not None)
        self._ran_out = False
        return (_to_tensors(batch) for batch in super().__iter__())

    def _glimpse(self) -> int:
        return 3 if torch.utils.data.get_worker_info() else 1  # a worker is two batches ahead by default

    def _warn_with(self, batch: dict[str, Any], message: str) -> None:
        if not torch.utils.data.get_worker_info():
            _report.warn(message)
            return
        keys = batch["window_id"][0] if self._order["group"] > 1 else batch["window_id"]
        keys[0] = _Messenger(keys[0])
        keys[0].message = message

    def state_dict(self) -> dict[str, Any]:
        """Returns the position after the batches handed out so far. It is the same on every rank."""
        if self._read_by_worker and not self._counted_by_loader and not torch.utils.data.get_worker_info():
            raise RuntimeError(
                "PyTorch's DataLoader does not tell which of its workers' batches were consumed; "
                "use eeglake.torch.DataLoader in its place, or num_workers=0"
            )
        state = super().state_dict()
        return {**state, "epoch": self.epoch + 1, "batches": 0} if self._ran_out else state


class _Messenger(str):
    """A window's id that raises a warning in the process to which a worker sends it.

    Only there can the user filter or catch it. If a collate function drops the id, the worker warns.
    """

    message = ""

    def __reduce__(self) -> tuple[Callable[[str, str], str], tuple[str, str]]:
        message, self.message = self.message, ""
        return _deliver, (str(self), message)

    def __del__(self) -> None:
        _deliver("", self.message)


def _deliver(key: str, message: str) -> str:
    if message:
        _report.warn(message)
    return key


class _TrainersEpoch(torch.utils.data.Sampler):
    """Lightning tells a loader's sampler which epoch begins, and the loader nothing."""

    def __init__(self) -> None:
        self.epoch: int | None = None

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __iter__(self) -> Iterator[None]:
        return itertools.repeat(None)


class DataLoader(torch.utils.data.DataLoader):
    """PyTorch's DataLoader for a `Dataset`, with a new order in each pass and a state that resumes it.

    A pass is the epoch that `set_epoch` or a loaded state has just chosen, or else the one that Lightning
    is in, or else the one after the last.
    """

    def __init__(self, dataset: Dataset, **options: Any) -> None:
        if not isinstance(dataset, Dataset):
            raise TypeError(
                "this loader is for eeglake.torch.Dataset; give others to torch.utils.data.DataLoader"
            )
        if options.setdefault("batch_size", None) is not None:
            raise ValueError("the dataset yields whole batches: give it batch=, and this no batch_size")
        super().__init__(dataset, **options)
        # PyTorch takes no sampler for an iterable dataset.
        object.__setattr__(self, "sampler", _TrainersEpoch())
        self._trainer_is_behind = False

    def set_epoch(self, epoch: int) -> None:
        """Chooses the epoch of the next pass."""
        self.dataset.set_epoch(epoch)

    def __iter__(self) -> Iterator[Any]:
        # A generator, which starts at the first batch: Lightning takes it before it tells the epoch.
        data = self.dataset
        counts_epochs = self._choose_epoch()
        skipped = data._consumed
        for consumed, batch in enumerate(super().__iter__(), skipped + 1):
            data._consumed = consumed
            yield batch
        data._ran_out = counts_epochs and data._consumed > skipped

    def _choose_epoch(self) -> bool:
        """Places the dataset for a pass, and returns whether nobody else keeps count of the epochs."""
        data = self.dataset
        placed_by = data._placed_by
        told, self.sampler.epoch = self.sampler.epoch, None
        if placed_by == "state":
            # Lightning's Fabric counts from 0 again in a resumed run.
            self._trainer_is_behind = told is not None and told < data.epoch
        if self._trainer_is_behind or placed_by == "set_epoch":
            told = None
        if told is not None:
            data.set_epoch(told)
        else:
            data.set_epoch(data.epoch + 1 if placed_by == "loader" else data.epoch)
        data._placed_by = "loader"
        data._counted_by_loader = True
        return told is None and placed_by != "set_epoch"

    def state_dict(self) -> dict[str, Any]:
        """Returns the dataset's state, for trainers that ask the loader."""
        return self.dataset.state_dict()

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Loads the dataset's state."""
        self.dataset.load_state_dict(state)


class Windows(torch.utils.data.Dataset):
    """A map-style dataset of (signal, class index), for skorch, braindecode, samplers and `random_split`.

    The signal is a float32 tensor of (channels, samples), and the index is int64, or -1 for no label.
    Windows are numbered by recording and time, and read when they are asked for.

    Args:
        dataset: NAME or NAME@VERSION. The version that is newest now is kept.
        where: A filter, such as `split == "train" && label != nil`.
        classes: The labels that the index numbers; by default all that the dataset has, sorted.
        inputs: Columns such as "signal" and "positions", to get a dict of them in place of the signal.
    """

    def __init__(
        self,
        dataset: str,
        *,
        where: str | None = None,
        classes: Sequence[str] | None = None,
        inputs: Sequence[str] | None = None,
        lake: _program.Lake = None,
    ) -> None:
        self._lake = _program.locate(lake)
        self._inputs = None if inputs is None else list(inputs)
        listing = Batches(
            dataset, lake=lake, where=where, classes=classes, shuffle=False, columns=inputs or ()
        )
        if listing.mixed and inputs is None:
            _report.warn(
                f"the windows of {dataset} differ in their channels, which the signal alone does not tell; "
                'pass inputs=["signal", "channel_mask", "positions"], or ingest with a fixed montage'
            )
        self.dataset: str = listing.datasets[0]
        """NAME@VERSION."""
        self.channels: list[str] = listing.channels
        self.rate: float = listing.rate
        self.samples: int = listing.samples
        self.classes: list[str] = listing.classes

        flags = _program.flags(where=where, no_shuffle=True, batch=16_384, columns="label,subject_id")
        table = _program.read_table(["stream", *flags, "--", self.dataset], lake)
        # In one buffer, which forked workers do not copy as they would a list.
        self._keys = table["window_id"].cast(pa.large_string()).combine_chunks()
        labels, label_of = _encoded(table["label"])
        subjects, subject_of = _encoded(table["subject_id"])
        self.targets: np.ndarray = class_indices(labels, self.classes)[label_of]
        """Each window's class index: the `y` of a stratified split."""
        self.subjects: np.ndarray = np.array(subjects, object)[subject_of]
        """Each window's subject: the `groups` of a split by person."""
        if self.classes and (unlabelled := table["label"].null_count):
            _report.warn(
                f"{unlabelled} of the {len(self)} windows have no label, and get the class index -1; "
                "where='label != nil' leaves them out"
            )

    @property
    def window_ids(self) -> list[str]:
        """Each window's key."""
        return self._keys.to_pylist()

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: SupportsIndex) -> tuple[Any, torch.Tensor]:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[SupportsIndex]) -> list[tuple[Any, torch.Tensor]]:
        """Reads several windows at once, which PyTorch's DataLoader does for each batch."""
        numbers = [operator.index(index) for index in indices]
        targets = torch.from_numpy(self.targets[numbers])
        keys = [self._keys[number].as_py() for number in numbers]
        batch = _to_tensors(
            read_windows(self.dataset, keys, lake=self._lake, columns=self._inputs or ["signal"])
        )
        if self._inputs is None:
            return list(zip(batch["signal"], targets, strict=True))
        return [({name: batch[name][i] for name in self._inputs}, targets[i]) for i in range(len(keys))]


def _encoded(column: pa.ChunkedArray) -> tuple[list[Any], np.ndarray]:
    """Returns a column's distinct values, and each row's index among them."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _is_idle_worker() -> bool:
    worker = torch.utils.data.get_worker_info()
    return worker is not None and worker.id > 0


def _to_tensors(batch: dict[str, Any]) -> dict[str, Any]:
    return {name: torch.from_numpy(v) if isinstance(v, np.ndarray) else v for name, v in batch.items()}
