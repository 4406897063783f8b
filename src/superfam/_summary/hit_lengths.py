"""Each model's hits against its own length. A model that is not one whole domain stands out."""

from array import array
from collections import defaultdict
from functools import partial
from typing import Any

import pyarrow as pa

from superfam._core.columns import table_from_rows
from superfam._core.summary_tables import MODEL_LENGTHS

_MIN_HITS = 5  # fewer may all be fragments of genes
_MAX_RATIO = 1.5  # either way

Model = tuple[str, str, int]  # id, superfamily, length


class HitLengths:
    def __init__(self) -> None:
        self._lengths: dict[Model, array[int]] = defaultdict(partial(array, "i"))

    def add(self, model: Model, segments: str) -> None:
        """What lies between the segments is another domain or a long loop, and is not counted."""
        bounds = (segment.split("-") for segment in segments.split(","))
        self._lengths[model].append(sum(int(end) - int(start) + 1 for start, end in bounds))

    def update(self, other: "HitLengths") -> None:
        for model, lengths in other._lengths.items():
            self._lengths[model].extend(lengths)

    def table(self) -> pa.Table:
        return table_from_rows(MODEL_LENGTHS, map(self._row, sorted(self._lengths)))

    def _row(self, model: Model) -> tuple[Any, ...]:
        lengths = sorted(self._lengths[model])
        hits = len(lengths)
        median = (lengths[(hits - 1) // 2] + lengths[hits // 2]) / 2
        ratio = median / model[2]
        flagged = hits >= _MIN_HITS and max(ratio, 1 / ratio) > _MAX_RATIO
        return *model, hits, median, ratio, flagged
