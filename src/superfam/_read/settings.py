"""What users may say about their sequence files."""

from dataclasses import dataclass
from typing import Literal

from superfam._core.settings import setting

# NCBI's numbers, less the codes in which a codon is both a stop and a residue.
GENETIC_CODES = (*range(1, 7), *range(9, 17), *range(21, 27), 29, 30, 32, 33)

InputType = Literal["auto", "protein", "nucleotide", "metagenome"]


@dataclass(frozen=True, kw_only=True)
class ReadSettings:
    input_type: InputType = setting(
        "auto", "What a FASTA file holds; a metagenome is DNA from many organisms."
    )
    genetic_code: int = setting(
        11, "NCBI's translation table for DNA; Mycoplasma needs 4.", enum=list(GENETIC_CODES)
    )
    six_frames: bool = setting(False, "Translate DNA in six frames instead of finding genes.")
