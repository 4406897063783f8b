"""Options that several commands share."""

import argparse
import math
from pathlib import Path

from superfam._core.parallel import usable_cpus


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads",
        type=positive_integer,
        default=usable_cpus(),
        metavar="N",
        help="threads to use (default: the CPUs that this process may use)",
    )


def add_library(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--library", type=Path, required=True, help="a library's folder")


def add_evalue(parser: argparse.ArgumentParser, default: float) -> None:
    parser.add_argument(
        "--evalue",
        type=positive_number,
        default=default,
        metavar="E",
        help="report up to this E-value (default: %(default)s)",
    )
