"""`superfam annotate`: read, scan, assign and summarise on one machine, without Snakemake."""

import argparse
import logging
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args, get_type_hints

from superfam._cli.input_options import add_input_options, read_settings
from superfam._cli.options import add_evalue, add_library, add_threads
from superfam._core.files import sha256
from superfam._core.library import Library
from superfam._core.progress import Progress
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._pipeline.annotating import wide_enough
from superfam._pipeline.findings import conclude, result_lines
from superfam._pipeline.genome_names import named_files
from superfam._pipeline.genomes import GenomeError, read_genome, write_genome
from superfam._pipeline.output_folder import RESULT_NAMES, WORKFLOW_PLAN, claimed
from superfam._pipeline.provenance import write_provenance
from superfam._pipeline.raw_hits import HitStore
from superfam._pipeline.sizes import estimated_residues
from superfam._read.sequences import expand_sources
from superfam._read.text import STANDARD_INPUT
from superfam._report import write_report
from superfam._summary import write_summaries

logger = logging.getLogger("superfam")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    defaults, types = AssignSettings(), get_type_hints(AssignSettings)
    parser.add_argument(
        "proteomes",
        nargs="+",
        type=Path,
        metavar="PROTEOME",
        help="FASTA, GenBank or EMBL, compressed or not; a folder of them; - for standard input",
    )
    add_library(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="RESULTS", help="the results' folder"
    )
    add_evalue(parser, defaults.evalue)
    add_threads(parser)
    parser.add_argument(
        "--exhaustive", action="store_true", help="take no short cut; many times slower"
    )
    parser.add_argument(
        "--method",
        choices=get_args(types["method"]),
        default=defaults.method,
        help="take hits best first, or the set with the best total score (default: %(default)s)",
    )
    parser.add_argument(
        "--overlap-rule",
        choices=get_args(types["overlap_rule"]),
        default=defaults.overlap_rule,
        help="when two hits conflict (default: %(default)s)",
    )
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    results, reading = arguments.output, read_settings(arguments)
    assign = AssignSettings(
        evalue=arguments.evalue, method=arguments.method, overlap_rule=arguments.overlap_rule
    )
    scan = wide_enough(ScanSettings(exhaustive=arguments.exhaustive), assign)
    files = named_files(expand_sources(arguments.proteomes))
    library = Library(arguments.library)
    progress = Progress("annotating", sum(map(estimated_residues, files.values())))
    failures: dict[str, str] = {}
    with claimed(results, RESULT_NAMES) as work:
        (work / WORKFLOW_PLAN).unlink(missing_ok=True)  # it would vouch for tables replaced here
        store = HitStore(work / "hits", library, scan, arguments.threads)
        for name, path in files.items():
            try:
                write_genome(results, name, read_genome(path, reading), store, assign, progress)
            except GenomeError as error:
                failures[name] = str(error)
        done = [name for name in files if name not in failures]
        if done:
            write_summaries(results, dict.fromkeys(done))
            write_report(results, library)
            settings = {"input": asdict(reading), "scan": asdict(scan), "assign": asdict(assign)}
            write_provenance(
                results,
                config={"library": str(arguments.library), **settings},
                inputs={},
                genomes={name: _origin(path, failures.get(name)) for name, path in files.items()},
                library_checksum=library.checksum,
                versions=_versions_in_use(),
            )
            _note_earlier_genomes(results, set(done))
    conclude(result_lines(results) if done else [], failures, len(files))


def _origin(path: Path, failure: str | None) -> dict[str, Any]:
    can_be_read_again = not failure and path != STANDARD_INPUT and path.is_file()
    checksum = sha256(path) if can_be_read_again else None
    return {"source": str(path), "sha256": checksum, "error": failure}


def _versions_in_use() -> dict[str, str]:
    """From the loaded modules: package metadata takes as long to read as a protein to scan."""
    modules = {"biopython": "Bio", "numpy": "numpy", "pyarrow": "pyarrow", "pyrodigal": "pyrodigal"}
    return {
        name: sys.modules[module].__version__
        for name, module in modules.items()
        if module in sys.modules
    }


def _note_earlier_genomes(results: Path, summarised: set[str]) -> None:
    folders = {path.name for path in (results / "genomes").iterdir() if path.is_dir()}
    if others := folders - summarised:
        logger.info(
            "%s: %d from earlier runs stay, but are not in the summary (first: %r)",
            *(results / "genomes", len(others), min(others)),
        )
