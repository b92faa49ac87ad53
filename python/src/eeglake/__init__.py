"""An eeglake lake from Python: your recordings in, batches for your model, and its embeddings back.

The eeglake program does the work. PyTorch is optional: its datasets are in `eeglake.torch`.
"""

from eeglake.batches import Batches
from eeglake.commands import lineage, run
from eeglake.embedding import embed
from eeglake.errors import (
    BadInputError,
    DamagedError,
    DeniedError,
    EeglakeError,
    EeglakeWarning,
    ExistsError,
    InUseError,
    InvalidError,
    MismatchError,
    NotFoundError,
    UnavailableError,
    UnsupportedError,
)
from eeglake.features import Rows, join, read_features, search, write_features
from eeglake.labelling import compute_spectra, events, finetune, predict, probe, whiten, write_events
from eeglake.recordings import ingest, preprocess
from eeglake.windows import read_arrays, read_epochs, read_windows

__all__ = [
    "BadInputError",
    "Batches",
    "DamagedError",
    "DeniedError",
    "EeglakeError",
    "EeglakeWarning",
    "ExistsError",
    "InUseError",
    "InvalidError",
    "MismatchError",
    "NotFoundError",
    "Rows",
    "UnavailableError",
    "UnsupportedError",
    "compute_spectra",
    "embed",
    "events",
    "finetune",
    "ingest",
    "join",
    "lineage",
    "predict",
    "preprocess",
    "probe",
    "read_arrays",
    "read_epochs",
    "read_features",
    "read_windows",
    "run",
    "search",
    "whiten",
    "write_events",
    "write_features",
]
