"""Sequences aligned to one model."""

from collections.abc import Sequence

import numpy as np

from superfam._core.library import Library
from superfam._core.pieces import joined_pieces
from superfam._core.ranking import leaders
from superfam._core.scores import length_cost
from superfam._core.windows import Windows
from superfam._kernel.gapped import decode, tasks_of

_LEAST_SURPRISE = 5.0  # one unrelated sequence in 32 does as well
_CONFIDENCE = 0.1


def align_to_model(library: Library, row: int, sequences: Sequence[str]) -> list[str | None]:
    """Each sequence's best occurrence as an A2M row of all the columns; None if it has none."""
    windows = Windows.of(sequences)
    tasks = tasks_of(row, windows.sequences, np.arange(len(windows.sequences)))
    least = library.tails.bits_for(tasks[:, 0], _LEAST_SURPRISE)
    least += length_cost(windows.protein_lengths)
    found = decode(library.profiles, windows.sequences.residues, tasks, least, _CONFIDENCE)
    found = joined_pieces(found)
    found = found.where(leaders(windows.owners[found.rows["task"]], found.rows["score"], 1))
    rows = found.a2m_rows(windows.letters, len(library.profiles[row]))
    aligned = dict(zip(windows.owners[found.rows["task"]].tolist(), rows, strict=True))
    return [aligned.get(number) for number in range(len(sequences))]
