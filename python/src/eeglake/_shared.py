"""Takes signals from the program through shared memory, which saves copying them through the pipe."""

import mmap
import os
import sys
import weakref
from collections import deque

import numpy as np

AVAILABLE = sys.platform == "linux" and hasattr(os, "memfd_create")

_AHEAD = 2  # slots that the program may be filling
_SLOTS = 6  # those that are never used take no memory

_forks = 0


def _count_fork() -> None:
    global _forks
    _forks += 1


os.register_at_fork(before=_count_fork)


class SharedSignals:
    """Slots for a batch each, in a file without a name, which ends with the last array that uses it.

    A slot is offered again only when its array and all views of that are gone. A caller who keeps many
    batches gets copies.
    """

    def __init__(self, batch_bytes: int) -> None:
        assert sys.platform == "linux"
        size = -(-batch_bytes // mmap.PAGESIZE) * mmap.PAGESIZE
        self._free = [slot * size for slot in reversed(range(_SLOTS))]
        self._offered: deque[int] = deque()
        file = os.memfd_create("eeglake")
        # This end stays open here too, so that an offer cannot fail when the program has ended.
        offers, self._offers = os.pipe()
        self.descriptors = (file, offers)
        """What the program inherits."""
        weakref.finalize(self, _close, file, offers, self._offers)
        os.set_blocking(offers, False)
        os.ftruncate(file, _SLOTS * size)
        self._memory = mmap.mmap(file, 0)
        for _ in range(_AHEAD):
            self._offer(self._free.pop())

    def _offer(self, offset: int) -> None:
        self._offered.append(offset)
        os.write(self._offers, offset.to_bytes(8, "little"))

    def take(self, count: int, dtype: str) -> np.ndarray:
        """Returns the values of the batch whose record has just arrived."""
        offset = self._offered.popleft()
        values = np.frombuffer(self._memory, dtype, count, offset)
        if self._free:
            weakref.finalize(values, _release, self._free, offset, _forks)
            self._offer(self._free.pop())
        else:
            values = values.copy()
            self._offer(offset)
        return values


def _release(free: list[int], offset: int, forks: int) -> None:
    if forks == _forks:  # else another process may still hold the array
        free.append(offset)


def _close(*descriptors: int) -> None:
    for descriptor in descriptors:
        os.close(descriptor)
