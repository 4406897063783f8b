"""`superfam export`."""

import argparse
from pathlib import Path

from superfam._export import FORMATS, export_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, metavar="RESULTS", help="a results folder")
    parser.add_argument(
        "--format",
        choices=FORMATS,
        default="tsv",
        help="a table of domains (the default), SUPERFAMILY's assignments, GFF3, InterProScan's "
        "TSV, the domains' sequences, or domain counts by genome and superfamily",
    )
    parser.add_argument(
        "--genome",
        action="append",
        default=[],
        metavar="NAME",
        help="write only this genome; may be repeated (default: all)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )


def run(arguments: argparse.Namespace) -> None:
    export_results(arguments.results, arguments.format, arguments.output, genomes=arguments.genome)
