"""Turns Arrow columns into NumPy arrays, without copying the large ones."""

from typing import Any

import numpy as np
import pyarrow as pa


def to_arrays(batch: pa.RecordBatch, group: int = 1) -> dict[str, Any]:
    """Returns numbers as arrays, with NaN for null, and text and times as lists, with None.

    With a group size above 1, each gets a second axis for the windows of a group.
    """
    return {name: _grouped(_to_array(batch[name]), group) for name in batch.schema.names}


def _to_array(column: pa.Array) -> Any:
    kind = column.type
    if isinstance(kind, pa.FixedShapeTensorType):
        return _to_array(column.storage).reshape(len(column), *kind.shape)
    if pa.types.is_fixed_size_list(kind):
        size = kind.list_size
        rows = _to_array(column.values.slice(column.offset * size, len(column) * size)).reshape(-1, size)
        if column.null_count:
            rows[column.is_null().to_numpy(zero_copy_only=False)] = np.nan
        return rows
    if pa.types.is_string(kind) or pa.types.is_timestamp(kind):
        return column.to_pylist()
    if column.null_count and pa.types.is_boolean(kind):
        column = column.cast(pa.float64())
    return np.asarray(_Writable(column.to_numpy(zero_copy_only=False)))


class _Writable:
    """Lifts Arrow's ban on writing, which PyTorch cannot honour. Nothing else uses the memory."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.__array_interface__ = {**array.__array_interface__, "data": (array.ctypes.data, False)}


def _grouped(values: Any, group: int) -> Any:
    if group == 1:
        return values
    if isinstance(values, list):
        return [values[i : i + group] for i in range(0, len(values), group)]
    return values.reshape(-1, group, *values.shape[1:])
