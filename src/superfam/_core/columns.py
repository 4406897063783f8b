"""Arrow tables from plain values. `pa.array` would import pandas, which takes longer than
annotating a protein."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Values = Sequence[Any] | NDArray[Any]

_NUMBERS = {pa.int32(): np.int32, pa.int64(): np.int64, pa.float64(): np.float64}


def table_from_columns(schema: pa.Schema, columns: Mapping[str, Values]) -> pa.Table:
    return pa.Table.from_arrays(
        [array_of(columns[field.name], field.type) for field in schema], schema=schema
    )


def table_from_rows(schema: pa.Schema, rows: Iterable[Sequence[Any]]) -> pa.Table:
    """Each row holds its values in the schema's order."""
    columns = list(zip(*rows, strict=True)) or [()] * len(schema)
    return table_from_columns(schema, dict(zip(schema.names, columns, strict=True)))


def array_of(values: Values, kind: pa.DataType) -> pa.Array:
    """Text, numbers or truth values; None is null."""
    validity = None
    if not isinstance(values, np.ndarray) and None in values:
        validity = pa.py_buffer(_bits([value is not None for value in values]))
        blank = "" if kind == pa.string() else 0
        values = [blank if value is None else value for value in values]
    buffers: list[Any]
    if kind == pa.string():
        encoded = [value.encode() for value in values]
        offsets = np.array([0, *map(len, encoded)]).cumsum()
        if offsets[-1] > np.iinfo(np.int32).max:
            raise MemoryError
        buffers = [offsets.astype(np.int32), b"".join(encoded)]
    elif kind == pa.bool_():
        buffers = [_bits(values)]
    else:
        buffers = [np.ascontiguousarray(values, dtype=_NUMBERS[kind])]
    return pa.Array.from_buffers(kind, len(values), [validity, *map(pa.py_buffer, buffers)])


def _bits(flags: Values) -> NDArray[np.uint8]:
    return np.packbits(np.asarray(flags, dtype=bool), bitorder="little")
