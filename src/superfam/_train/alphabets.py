"""Protein and DNA: their letters, their background and their prior on a column's letters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from superfam._core import alphabet as amino
from superfam._core.alphabet import Codes
from superfam._core.mixture import posterior_mean

Reals = NDArray[np.float64]
Integers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Alphabet:
    name: str
    letters: str
    unknown: str
    background: Reals
    encode: Callable[[str], Codes]  # anything unknown becomes len(letters)
    estimate: Callable[[Reals], Reals]  # counts [column, letter] to probabilities, under the prior

    @property
    def size(self) -> int:
        return len(self.letters)


def _encode_protein(residues: str) -> Codes:
    return np.minimum(amino.encode(residues), amino.UNKNOWN)


_BASE_CODES = bytes("ACGT".find(chr(byte).upper().replace("U", "T")) % 5 for byte in range(256))


def _encode_dna(bases: str) -> Codes:
    return np.frombuffer(bases.encode("ascii", "replace").translate(_BASE_CODES), dtype=np.uint8)


def _estimate_bases(counts: Reals) -> Reals:
    return normalised(counts + 0.5)


def normalised(values: Reals) -> Reals:
    """Distributions along the last axis."""
    return np.asarray(values / values.sum(axis=-1, keepdims=True))


PROTEIN = Alphabet(
    "protein",
    amino.AMINO_ACIDS,
    "X",
    normalised(amino.BACKGROUND.astype(np.float64)),
    _encode_protein,
    posterior_mean,
)
DNA = Alphabet("DNA", "ACGT", "N", np.full(4, 0.25), _encode_dna, _estimate_bases)
ALPHABETS = {alphabet.name.lower(): alphabet for alphabet in (PROTEIN, DNA)}
