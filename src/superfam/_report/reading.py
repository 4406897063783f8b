"""Stored tables a piece at a time, since there may be hundreds of genomes, or a metagenome."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from superfam._core.tables import open_table

_BATCH_ROWS = 8192


def rows_of(path: Path, *columns: str) -> Iterator[tuple[Any, ...]]:
    for part in parts_of(path, columns, _BATCH_ROWS):
        yield from zip(*(part[name].to_pylist() for name in columns), strict=True)


def parts_of(path: Path, columns: Sequence[str], size: int) -> Iterator[pa.Table]:
    """Parts of exactly `size` rows, whatever the row groups, then the rest, even if empty."""
    with open_table(path) as parquet:
        schema = pa.schema([parquet.schema_arrow.field(name) for name in columns])
        held = pa.Table.from_batches([], schema)
        for batch in parquet.iter_batches(_BATCH_ROWS, columns=list(columns), use_threads=False):
            held = pa.Table.from_batches([*held.to_batches(), batch.select(columns)], schema)
            while held.num_rows > size:
                yield held.slice(0, size)
                held = held.slice(size)
        yield held


def head_of(path: Path, columns: Sequence[str], rows: int) -> pa.Table:
    return next(parts_of(path, columns, max(rows, 1))).slice(0, rows)
