"""`superfam run`: Snakemake, given the workflow that the package carries."""

import argparse
import errno
import os
import shutil
import signal
from functools import reduce
from pathlib import Path
from types import FrameType

from superfam._core.parallel import usable_cpus
from superfam._read.config import read_yaml
from superfam._workflow.bundle import BUNDLE
from superfam._workflow.config import Config, merged
from superfam._workflow.records import digest, write_record

_PROFILES = BUNDLE / "workflow" / "profiles"
_DETAILED = {"-n", "-np", "-p", "--dry-run", "--dryrun", "--printshellcmds", "--verbose"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        action="append",
        type=Path,
        default=[],
        metavar="FILE",
        help="may be repeated, and later files override earlier ones (default: config/config.yaml)",
    )
    parser.add_argument(
        "--profile",
        action="append",
        default=[],
        help="'slurm' to run on a SLURM cluster, or any Snakemake profile",
    )
    parser.epilog = "For example: --dry-run, --cores 4, --config output=elsewhere, or a target."


def run(arguments: argparse.Namespace) -> int:
    # Our lock on the output folder ends with its holder; Snakemake's would outlive a killed run.
    options = ["--snakefile", str(BUNDLE / "workflow" / "Snakefile"), "--nolock"]
    options += ["--scheduler", "greedy"]
    if arguments.configfile:
        options += ["--configfile", str(_clean_copy(arguments.configfile))]
    for profile in arguments.profile:
        shipped = profile == "slurm" and not Path(profile, "config.yaml").exists()
        options += ["--profile", str(_PROFILES / profile) if shipped else profile]
    if not arguments.profile and "SNAKEMAKE_PROFILE" not in os.environ:
        options += _local_defaults(arguments.snakemake_arguments)
    # A flag without values comes last, so that a target is not taken for one.
    return _snakemake([*options, "--rerun-incomplete", *arguments.snakemake_arguments])


def _clean_copy(files: list[Path]) -> Path:
    """Snakemake's own reader fails on files that Windows editors save."""
    contents = [read_yaml(path) for path in files]
    for path, content in zip(files, contents, strict=True):
        Config.checked(content, path)
    values = reduce(merged, contents)
    copy = Path(".snakemake", "superfam", f"config-{digest(values)}.json").absolute()
    write_record(copy, values)
    return copy


def _local_defaults(given: list[str]) -> list[str]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--cores", "-c", "--jobs", "-j", nargs="?", const="all")
    cores = [] if parser.parse_known_args(given)[0].cores else ["--cores", str(usable_cpus())]
    return cores if _DETAILED.intersection(given) else [*cores, "--quiet", "rules", "host"]


def _snakemake(argv: list[str]) -> int:
    from snakemake.cli import main  # slow to import

    interrupted = False

    def note_interrupt(_signal: int, _frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, note_interrupt)
    try:
        main(argv)
    except SystemExit as ending:
        if interrupted:
            raise KeyboardInterrupt from None
        if ending.code and not shutil.disk_usage(".").free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(Path.cwd())) from None
        if ending.code:
            raise
    return 0
