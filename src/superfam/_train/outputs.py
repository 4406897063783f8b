"""The text that training and classification write."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from superfam._core.hmmer import HMM
from superfam._core.sequences import Protein
from superfam._export.fields import in_one_line
from superfam._export.spreadsheets import spreadsheet_line
from superfam._train.alignment import Alignment
from superfam._train.calibration import with_statistics
from superfam._train.classifier import Classification
from superfam._train.plan7 import restated, to_hmmer
from superfam._train.training import Training, best_of, total_score


def calibrated_model(training: Training, name: str) -> HMM:
    hmm = to_hmmer(training.model, re.sub(r"[^\w.+-]", "_", name)[:100] or "model")
    return with_statistics(restated(hmm, nseq=len(training.alignment.family)))


def alignment_lines(alignment: Alignment, members: Sequence[Protein]) -> Iterator[str]:
    """Aligned FASTA, with a row for every member, empty or not."""
    rows = alignment.rows([member.residues for member in members])
    for member, row in zip(members, rows, strict=True):
        yield ">" + in_one_line(f"{member.id} {member.description}").rstrip()
        yield row


def round_lines(training: Training) -> Iterator[str]:
    """The likelihood of all the sequences after each round of the best restart."""
    family = training.alignment.family
    # An unknown residue has a probability of 1 in every state.
    background = np.append(np.log2(family.alphabet.background), 0)[family.codes].sum()
    best = best_of(training.restarts)
    number = training.restarts.index(best) + 1
    yield "restart\tround\ttemperature\tcolumns\tlog2_likelihood\tbits_per_sequence"
    for count, (model, temperature) in enumerate(best.rounds, 1):
        score = total_score(model, family)
        yield (
            f"{number}\t{count}\t{f'{temperature:.3f}' if temperature else ''}\t{model.columns}\t"
            f"{score + background:.2f}\t{score / len(family):.3f}"
        )


def classification_lines(found: Classification, threshold: float) -> Iterator[str]:
    yield "id\tlength\tscore\tdistance\tevalue\tmember"
    for name, length, score, distance, evalue in zip(
        found.ids, found.lengths, found.scores, found.distances, found.evalues, strict=True
    ):
        figures = f"{score:.2f}\t{distance:.2f}\t{evalue:.2g}" if length else "\t\t"
        verdict = "yes" if distance > threshold else "no"
        yield f"{spreadsheet_line([name])}\t{length}\t{figures}\t{verdict}"
