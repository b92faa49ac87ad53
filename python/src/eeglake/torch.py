"""The lake as a PyTorch dataset."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
import torch.distributed
import torch.utils.data

from eeglake.batches import Batches

__all__ = ["DataLoader", "Dataset"]


class Dataset(Batches, torch.utils.data.IterableDataset):
    """`eeglake.Batches` of tensors, whose rank and world come from torch.distributed.

    It yields whole batches and reads ahead on all cores, so iterate over it directly, or give it to a
    DataLoader with `batch_size=None`. Of that loader's workers only the first reads, which keeps the order.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # Shared, because persistent workers have to see set_epoch.
        self._cursor = torch.tensor(self._cursor).share_memory_()
        self._read_by_worker = torch.tensor(False).share_memory_()
        self._counted_by_loader = False

    def _rank_and_world(self) -> tuple[int, int]:
        if self._ranks:
            return self._ranks
        if torch.distributed.is_available() and torch.distributed.is_initialized():
            return torch.distributed.get_rank(), torch.distributed.get_world_size()
        return int(os.environ.get("RANK", 0)), int(os.environ.get("WORLD_SIZE", 1))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_ranks": self._rank_and_world()}  # a spawned worker has no process group

    def _seek(self, epoch: int, batch: int) -> None:
        if not _is_idle_worker():
            super()._seek(epoch, batch)
            self._read_by_worker.fill_(False)
            self._counted_by_loader = False

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if _is_idle_worker():
            return iter(())
        self._read_by_worker.fill_(torch.utils.data.get_worker_info() is not None)
        return (_to_tensors(batch) for batch in super().__iter__())

    def state_dict(self) -> dict[str, Any]:
        if self._read_by_worker and not self._counted_by_loader and not torch.utils.data.get_worker_info():
            raise RuntimeError(
                "PyTorch's DataLoader does not tell which of its workers' batches were consumed; "
                "use eeglake.torch.DataLoader in its place, or num_workers=0"
            )
        return super().state_dict()


class DataLoader(torch.utils.data.DataLoader):
    """PyTorch's DataLoader for a `Dataset`, which also counts the batches consumed when it has workers."""

    def __init__(self, dataset: Dataset, **options: Any) -> None:
        if options.setdefault("batch_size", None) is not None:
            raise ValueError("the dataset yields whole batches: give it batch=, and this no batch_size")
        super().__init__(dataset, **options)

    def __iter__(self) -> Iterator[Any]:
        self.dataset._consumed, self.dataset._counted_by_loader = self.dataset._resume_at, True
        return self._counted(super().__iter__(), self.dataset._consumed)

    def _counted(self, batches: Iterator[Any], skipped: int) -> Iterator[Any]:
        for consumed, batch in enumerate(batches, skipped + 1):
            self.dataset._consumed = consumed
            yield batch

    def state_dict(self) -> dict[str, Any]:
        """Returns the dataset's state, for trainers that ask the loader."""
        return self.dataset.state_dict()

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Loads the dataset's state."""
        self.dataset.load_state_dict(state)


def _is_idle_worker() -> bool:
    worker = torch.utils.data.get_worker_info()
    return worker is not None and worker.id > 0


def _to_tensors(batch: dict[str, Any]) -> dict[str, Any]:
    return {name: torch.from_numpy(v) if isinstance(v, np.ndarray) else v for name, v in batch.items()}
