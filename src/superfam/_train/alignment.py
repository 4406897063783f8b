"""Multiple alignments, and their conversion to and from paths through a model.

A path is one place a residue: 2k for match state k, 2k + 1 for the insert state after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from superfam._train.alphabets import Integers, Reals
from superfam._train.family import Family

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Alignment:
    family: Family
    columns: Integers  # one a residue
    is_match: Mask  # one a column

    @classmethod
    def of_paths(cls, family: Family, places: Integers, model_columns: int) -> Self:
        """Inserts are pushed to the left, but the first flank leans on the first column."""
        index = np.arange(len(places))
        opens_run = np.ones(len(places), dtype=bool)
        opens_run[1:] = places[1:] != places[:-1]
        opens_run[family.offsets[:-1]] = True
        starts = np.flatnonzero(opens_run)
        lengths = np.diff(starts, append=len(places))
        widths = np.zeros(2 * model_columns + 2, dtype=np.int64)
        widths[2::2] = 1
        np.maximum.at(widths, places[starts], lengths)
        first_column = np.cumsum(widths) - widths
        indents = np.where(places[starts] == 1, widths[1] - lengths, 0)
        columns = first_column[places] + index + np.repeat(indents - starts, lengths)
        is_match = np.repeat(np.arange(len(widths)) % 2 == 0, widths)
        return cls(family, columns.astype(np.int32), is_match)

    @property
    def width(self) -> int:
        return len(self.is_match)

    @property
    def model_columns(self) -> int:
        return int(self.is_match.sum())

    def paths(self) -> Integers:
        place_of_column = 2 * np.cumsum(self.is_match) + ~self.is_match
        return place_of_column.astype(np.int32)[self.columns]

    def occupancy(self, weights: Reals) -> Reals:
        """The share of the weight that has a residue in each column."""
        filled = np.bincount(self.columns, weights[self.family.owners], self.width)
        return np.asarray(filled / weights.sum())

    def with_matches(self, is_match: Mask) -> "Alignment":
        return Alignment(self.family, self.columns, is_match)

    def rows(self, sequences: Sequence[str]) -> Iterator[str]:
        """Match columns are in upper case and the others in lower case; every gap is `-`.

        `sequences` is the family's text. Empty ones may stand among them, and get a row of gaps.
        """
        start = 0
        for residues in sequences:
            columns = self.columns[start : start + len(residues)]
            start += len(residues)
            upper, lower = (
                np.frombuffer(text.encode("ascii", "replace"), np.uint8)
                for text in (residues.upper(), residues.lower())
            )
            row = np.full(self.width, ord("-"), dtype=np.uint8)
            row[columns] = np.where(self.is_match[columns], upper, lower)
            yield row.tobytes().decode()
