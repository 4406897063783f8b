"""Tables in the form that pages/parts/data.js reads.

Arrow's buffers are copied as they are, so no time is spent on single values, and users' text
never stands in a script: it travels as base64.
"""

import json
import zlib
from binascii import b2a_base64
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_NUMBERS = {pa.int32(): np.int32, pa.int64(): np.int64, pa.float64(): np.float64}
_PIECE_BYTES = 1 << 16

# In pieces, since whole copies of a library's megabytes would double the cost of a small report.
Package = Iterator[bytes]


def packed(tables: Mapping[str, pa.Table], *, compress: bool = True) -> Package:
    """JSON: for each table its length and its columns' kinds, then all columns' bytes."""
    layout: dict[str, Any] = {}
    buffers: list[Any] = []
    for name, table in tables.items():
        kinds = {}
        for field in table.schema if table.num_rows else ():
            kinds[field.name], own = _column(table[field.name])
            buffers += own
        layout[name] = {"rows": table.num_rows, "columns": kinds}
    if compress:
        buffers = [zlib.compress(b"".join(buffers), 1)]
    yield json.dumps({"tables": layout, "deflated": compress})[:-1].encode() + b',"pieces":["'
    for buffer in buffers:
        content = memoryview(buffer).cast("B")
        for start in range(0, len(content), _PIECE_BYTES):
            yield b2a_base64(content[start : start + _PIECE_BYTES], newline=False) + b'","'
    yield b'"]}'


def as_script(name: str, package: Package) -> Iterator[bytes]:
    """A page opened from disk may not fetch files, but it may load scripts."""
    yield f'superfamData("{name}",'.encode()
    yield from package
    yield b");\n"


def _column(column: pa.ChunkedArray) -> tuple[str, list[Any]]:
    """Null text becomes empty, and a null number NaN."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()  # which copies
    validity, values, *rest = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    if array.type == pa.string():
        offsets = np.frombuffer(values, np.int32, rows.stop + 1)[rows.start :]
        text = memoryview(rest[0] or b"")[offsets[0] : offsets[-1]]
        return "text", [np.diff(offsets).astype("<i4"), text]
    numbers: NDArray[Any]
    if array.type == pa.bool_():
        numbers = _flags(values)[rows]
    else:
        numbers = np.frombuffer(values, _NUMBERS[array.type], rows.stop)[rows]
    if array.null_count:
        return "real", [np.where(_flags(validity)[rows], numbers, np.nan).astype("<f8")]
    if array.type in (pa.int32(), pa.bool_()):
        return "integer", [numbers.astype("<i4")]
    return "real", [numbers.astype("<f8")]


def _flags(bits: pa.Buffer) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")
