"""A set of sequences in the form that the kernel reads."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from superfam._core.alphabet import Codes
from superfam._kernel._training import Sequences
from superfam._train.alphabets import Alphabet, Integers


class Family:
    """Arrays with a value for each residue hold the sequences end to end, as `codes` does."""

    def __init__(self, members: Sequence[Codes], alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self.members = members
        self.lengths = np.array([len(codes) for codes in members], dtype=np.int64)
        self.offsets = np.concatenate([[0], np.cumsum(self.lengths)])
        self.codes = np.concatenate(members)
        self.packed = Sequences(self.codes, self.offsets, alphabet.size)

    @classmethod
    def of_text(cls, sequences: Iterable[str], alphabet: Alphabet) -> Self:
        return cls([alphabet.encode(residues) for residues in sequences], alphabet)

    @classmethod
    def of_noise(cls, count: int, length: int, alphabet: Alphabet) -> Self:
        """Drawn from the background, and the same every time."""
        random = np.random.default_rng(length)
        codes = random.choice(alphabet.size, (count, length), p=alphabet.background)
        return cls(list(codes.astype(np.uint8)), alphabet)

    def __len__(self) -> int:
        return len(self.members)

    def subset(self, indices: Iterable[int]) -> "Family":
        return Family([self.members[index] for index in indices], self.alphabet)

    @cached_property
    def owners(self) -> Integers:
        """The sequence that each residue belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths)
