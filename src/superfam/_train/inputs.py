"""The files that training and classification read."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._core.hmmer import HMM
from superfam._core.sequences import Protein
from superfam._read.detection import could_be_dna, is_surely_dna
from superfam._read.fasta import place
from superfam._read.models import check_model, read_models
from superfam._read.sequences import ReadSettings, read_proteins, read_records
from superfam._read.text import name_of
from superfam._train.alphabets import ALPHABETS, DNA, PROTEIN, Alphabet
from superfam._train.calibration import is_calibrated, with_statistics
from superfam._train.limits import (
    MAX_CLASSIFIED_LENGTH,
    MAX_MODEL_COLUMNS,
    check_length,
    check_total,
)


def read_family(path: Path, alphabet_name: str | None) -> tuple[list[Protein], Alphabet]:
    """Every record, the empty ones too. With no name given, the letters tell the alphabet."""
    name = name_of(path)
    members, total = [], 0
    for member in read_records(path):
        check_length(len(member.residues), place(name, member.record, member.id))
        total += len(member.residues)
        check_total(total, name)
        members.append(member)
    if not total:
        raise SuperfamError(f"{name}: no sequence to train on")
    if alphabet_name is None:
        alphabet = _guessed_alphabet(members, name)
    else:
        alphabet = ALPHABETS[alphabet_name]
    if alphabet is DNA:
        for member in members:
            _check_dna(member, name, "in a family of DNA")
    return members, alphabet


def _guessed_alphabet(members: list[Protein], name: str) -> Alphabet:
    if could_be_dna("".join(member.residues for member in members).encode()):
        return DNA
    for member in members:
        if is_surely_dna(member.residues.encode()):
            raise SuperfamError(
                f"{place(name, member.record, member.id)}: DNA in a family of proteins; "
                "take it out, or give --alphabet protein"
            )
    return PROTEIN


def _check_dna(sequence: Protein, name: str, context: str) -> None:
    letters = sequence.residues.encode()
    if not could_be_dna(letters) and letters.translate(None, b"ACGTUNRYKMSWBDHVX"):
        raise SuperfamError(f"{place(name, sequence.record, sequence.id)}: a protein {context}")


def read_model(path: Path) -> HMM:
    models = list(itertools.islice(read_models(path), 2))
    if len(models) != 1:
        raise SuperfamError(f"{path}: must hold exactly one model; `hmmfetch` takes one out")
    (hmm,) = models
    if not hmm.alphabet.is_amino() and not hmm.alphabet.is_nucleotide():
        raise SuperfamError(f"{path}: a model of neither protein nor DNA")
    check_model(hmm, str(path), MAX_MODEL_COLUMNS)
    return hmm if is_calibrated(hmm) else with_statistics(hmm)


def read_candidates(path: Path, hmm: HMM, settings: ReadSettings) -> Iterator[Protein]:
    """For a protein model, DNA is translated as everywhere else."""
    name = name_of(path)
    is_protein = hmm.alphabet.is_amino()
    has_residues = False
    for sequence in read_proteins(path, settings) if is_protein else read_records(path):
        if len(sequence.residues) > MAX_CLASSIFIED_LENGTH:
            raise SuperfamError(
                f"{place(name, sequence.record, sequence.id)}: longer than classification's "
                f"limit of {MAX_CLASSIFIED_LENGTH:,} residues"
            )
        if not is_protein:
            _check_dna(sequence, name, "cannot be scored by a model of DNA")
        has_residues |= bool(sequence.residues)
        yield sequence
    if not has_residues:
        raise SuperfamError(f"{name}: no sequence to classify")
