"""Members of a model's family, told from other sequences by their distance from random ones."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from superfam._core.hmmer import HMM
from superfam._core.parallel import ordered_map
from superfam._core.sequences import Protein
from superfam._kernel._training import Lattice
from superfam._train.alphabets import Reals
from superfam._train.baseline import Baseline
from superfam._train.family import Family
from superfam._train.plan7 import hmmer_pvalues, with_free_flanks

_BLOCK_RESIDUES = 100_000


@dataclass(frozen=True, eq=False)
class Classification:
    """A value a sequence, in the order given. An empty sequence has NaN."""

    ids: list[str]
    lengths: NDArray[np.int64]
    scores: Reals  # bits
    distances: Reals  # standard deviations above random sequences of the same length
    evalues: Reals
    baseline: Baseline


def classify(hmm: HMM, sequences: Iterable[Protein], threads: int = 1) -> Classification:
    model = with_free_flanks(hmm)
    profile = model.profile()
    ids: list[str] = []

    def measured(block: list[Protein]) -> tuple[list[Protein], Reals]:
        values = np.full((len(block), 3), np.nan)
        values[:, 0] = [len(sequence.residues) for sequence in block]
        if filled := [sequence.residues for sequence in block if sequence.residues]:
            family = Family.of_text(filled, model.alphabet)
            scores = Lattice().forward(profile, family.packed)
            values[values[:, 0] > 0, 1:] = np.column_stack([scores, hmmer_pvalues(hmm, family)])
        return block, values

    tables = [np.empty((0, 3))]
    for block, values in ordered_map(measured, _blocks(sequences), threads):
        ids.extend(sequence.id for sequence in block)
        tables.append(values)
    sizes, scores, pvalues = np.concatenate(tables).T
    lengths = sizes.astype(np.int64)
    baseline = Baseline.of(model, threads)
    distances = baseline.distances(scores, lengths)
    evalues = pvalues * np.count_nonzero(lengths)
    return Classification(ids, lengths, scores, distances, evalues, baseline)


def _blocks(sequences: Iterable[Protein]) -> Iterator[list[Protein]]:
    block, residues = [], 0
    for sequence in sequences:
        block.append(sequence)
        residues += len(sequence.residues)
        if residues >= _BLOCK_RESIDUES:
            yield block
            block, residues = [], 0
    if block:
        yield block
