"""Reads an eeglake lake from Python. The eeglake program does the work, and sends Arrow over a pipe.

PyTorch is optional: its dataset is in `eeglake.torch`.
"""

from eeglake._program import EeglakeError
from eeglake.batches import Batches
from eeglake.features import Rows, join, read_features, search, write_features
from eeglake.windows import read_epochs, read_windows

__all__ = [
    "Batches",
    "EeglakeError",
    "Rows",
    "join",
    "read_epochs",
    "read_features",
    "read_windows",
    "search",
    "write_features",
]
