"""Training for a seed that is given as unaligned sequences."""

from collections.abc import Sequence

from superfam._train.alphabets import PROTEIN
from superfam._train.family import Family
from superfam._train.limits import check_length, check_total
from superfam._train.settings import TrainingSettings
from superfam._train.training import train


def align_family(members: Sequence[tuple[str, str]], *, threads: int = 1) -> list[tuple[str, str]]:
    """(name, residues) to (name, row), in the same order, in upper case with `-` for gaps."""
    for name, residues in members:
        check_length(len(residues), name[:80])
    sequences = [residues for _, residues in members if residues]
    check_total(sum(map(len, sequences)), "the family")
    if not sequences:
        return list(members)
    alignment = train(Family.of_text(sequences, PROTEIN), TrainingSettings(), threads).alignment
    rows = alignment.rows([residues for _, residues in members])
    return [(name, row.upper()) for (name, _), row in zip(members, rows, strict=True)]
