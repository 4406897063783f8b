"""Seeds that are a whole alignment."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from superfam._core.errors import SuperfamError
from superfam._core.sequences import Seed

_GAPS = str.maketrans(".~", "--")


def seed_from_alignment(template: Seed, rows: Sequence[tuple[str, str]]) -> Seed:
    """One row becomes the seed and gives the model its columns; the others are its members.

    That row is the template's sequence if it has one, else the row named as the template, else
    the row that best agrees with the majority on which columns are filled.
    """
    aligned = [(name, row.upper().translate(_GAPS)) for name, row in rows]
    aligned = [(name, row) for name, row in aligned if row.strip("-")]
    if not aligned:
        raise SuperfamError(f"the alignment of {template.id} holds no sequence")
    _, master = aligned.pop(_master_index(template, aligned))
    members = tuple((name, _as_a2m(row, master)) for name, row in aligned)
    return replace(template, residues=master.replace("-", ""), members=members)


def _master_index(template: Seed, rows: Sequence[tuple[str, str]]) -> int:
    candidates = range(len(rows))
    named = [index for index in candidates if rows[index][0] == template.id]
    if template.residues:
        for index in (*named, *candidates):
            if rows[index][1].replace("-", "") == template.residues:
                return index
        raise SuperfamError(f"no row of the alignment is the sequence of {template.id}")
    if named:
        return named[0]
    filled = np.array([np.frombuffer(row.encode(), np.uint8) != ord("-") for _, row in rows])
    majority = 2 * filled.sum(axis=0) >= len(rows)
    return int((filled == majority).sum(axis=1).argmax())


def _as_a2m(row: str, master: str) -> str:
    return "".join(
        symbol if column != "-" else symbol.lower()
        for symbol, column in zip(row.replace("*", "X"), master, strict=True)
        if column != "-" or symbol != "-"
    )
