"""Turns Arrow columns into NumPy arrays, without copying the large ones."""

from typing import Any

import numpy as np
import pyarrow as pa

_SMALL = 4096  # bytes


def to_arrays(batch: pa.RecordBatch, group: int = 1) -> dict[str, Any]:
    """Returns numbers as arrays, with NaN for null, and text and times as lists, with None.

    With a group size above 1, each gets a second axis for the windows of a group.
    """
    columns = zip(batch.schema.names, batch.columns, strict=True)
    return {name: grouped(_to_array(column), group) for name, column in columns}


def _to_array(column: pa.Array) -> Any:
    kind = column.type
    if isinstance(kind, pa.FixedShapeTensorType):
        return _to_array(column.storage).reshape(len(column), *kind.shape)
    if isinstance(kind, pa.FixedSizeListType):
        if pa.types.is_string(kind.value_type):
            return column.to_pylist()
        size = kind.list_size
        values = _to_array(column.values)[column.offset * size :][: len(column) * size]
        return _with_nans(values.reshape(-1, size), column)
    if pa.types.is_string(kind) or pa.types.is_timestamp(kind):
        return column.to_pylist()
    if pa.types.is_boolean(kind):
        return _with_nans(_bits(column, 1), column)
    # Array.to_numpy would import pandas, which takes longer than the first batch.
    dtype = f"{'f' if pa.types.is_floating(kind) else 'i'}{kind.bit_width // 8}"
    values = np.frombuffer(column.buffers()[1], dtype, column.offset + len(column))[column.offset :]
    if values.nbytes <= _SMALL:
        return _with_nans(values.copy(), column)  # which is quicker than lifting the ban
    return _with_nans(np.asarray(_Writable(values)), column)


def _bits(column: pa.Array, buffer: int) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(column.buffers()[buffer], np.uint8), bitorder="little")
    return bits[column.offset :][: len(column)].view(bool)


def _with_nans(values: np.ndarray, column: pa.Array) -> np.ndarray:
    if column.null_count:
        values = values if values.dtype.kind == "f" else values.astype(float)
        values[~_bits(column, 0)] = np.nan
    return values


class _Writable:
    """Lifts Arrow's ban on writing, which PyTorch cannot honour. Nothing else uses the memory."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.__array_interface__ = {**array.__array_interface__, "data": (array.ctypes.data, False)}


def grouped(values: Any, group: int) -> Any:
    """Gives a list or an array a second axis for the windows of a group, if that is above 1."""
    if group == 1:
        return values
    if isinstance(values, list):
        return [values[i : i + group] for i in range(0, len(values), group)]
    return values.reshape(-1, group, *values.shape[1:])
