"""The options of every command that reads proteomes."""

import argparse
from typing import get_args

from superfam._read.settings import GENETIC_CODES, InputType, ReadSettings


def add_input_options(parser: argparse.ArgumentParser) -> None:
    defaults = ReadSettings()
    group = parser.add_argument_group("reading DNA")
    group.add_argument(
        "--input-type",
        choices=get_args(InputType),
        default=defaults.input_type,
        help="what a FASTA file holds (default: tell protein from DNA by its letters)",
    )
    group.add_argument(
        "--genetic-code",
        type=int,
        choices=GENETIC_CODES,
        default=defaults.genetic_code,
        metavar="N",
        help="NCBI's translation table; Mycoplasma needs 4 (default: %(default)s)",
    )
    group.add_argument(
        "--six-frames",
        action="store_true",
        help="translate in six frames instead of finding genes, for short or eukaryotic DNA",
    )


def read_settings(arguments: argparse.Namespace) -> ReadSettings:
    return ReadSettings(
        input_type=arguments.input_type,
        genetic_code=arguments.genetic_code,
        six_frames=arguments.six_frames,
    )
