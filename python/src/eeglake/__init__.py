"""Reads an eeglake lake from Python. The eeglake program does the work, and sends Arrow over a pipe.

PyTorch is optional: its dataset is in `eeglake.torch`.
"""

from eeglake._program import EeglakeError
from eeglake.batches import Batches
from eeglake.windows import read_epochs, read_windows

__all__ = ["Batches", "EeglakeError", "read_epochs", "read_windows"]
