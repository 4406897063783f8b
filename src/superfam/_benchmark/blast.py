"""BLAST and double BLAST, through NCBI's BLAST+."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

from superfam._benchmark.ranking import Hits
from superfam._benchmark.split import Split
from superfam._core.errors import SuperfamError

_CLOSE_EVALUE, _SECOND_EVALUE = 5e-5, 0.2  # as in Karplus, Barrett and Hughey (1998)
_MOST_INTERMEDIATES = 500


def is_installed() -> bool:
    return bool(shutil.which("blastp") and shutil.which("makeblastdb"))


def blast(split: Split, max_evalue: float, scratch: Path, threads: int) -> Hits:
    queries = enumerate(seed.residues for seed in split.seeds)
    return _search_held_out(queries, split, max_evalue, scratch, threads)


def double_blast(split: Split, database: Iterable[str], scratch: Path, threads: int) -> Hits:
    """A seed's close homologues search in its place, cut to the stretch that matched it."""
    seeds = list(enumerate(seed.residues for seed in split.seeds))
    close = _search(seeds, database, "sseq", _CLOSE_EVALUE, _MOST_INTERMEDIATES, scratch, threads)
    queries = {*seeds, *((int(seed), aligned.replace("-", "")) for seed, aligned in close)}
    return _search_held_out(sorted(queries), split, _SECOND_EVALUE, scratch, threads)


def _search_held_out(
    queries: Iterable[tuple[int, str]], split: Split, max_evalue: float, scratch: Path, threads: int
) -> Hits:
    targets = [domain.residues for domain in split.held_out]
    rows = _search(queries, targets, "stitle evalue", max_evalue, len(targets), scratch, threads)
    hits: dict[tuple[int, int], float] = {}
    for seed, domain, evalue in rows:
        pair = int(seed), int(domain)
        hits[pair] = min(float(evalue), hits.get(pair, max_evalue))
    return hits


def _search(
    queries: Iterable[tuple[int, str]],
    targets: Iterable[str],
    fields: str,
    max_evalue: float,
    most: int,
    scratch: Path,
    threads: int,
) -> Iterator[list[str]]:
    """BLAST sees only numbers for names and plain file names: it misreads `|` and spaces."""
    for name, records in (("queries", queries), ("targets", enumerate(targets))):
        with (scratch / name).open("w") as fasta:
            fasta.writelines(f">{number}\n{residues}\n" for number, residues in records)
    _run(scratch, "makeblastdb", "-in", "targets", "-dbtype", "prot")
    _run(
        scratch,
        *("blastp", "-query", "queries", "-db", "targets", "-out", "hits"),
        *("-evalue", str(max_evalue), "-max_target_seqs", str(max(most, 5))),
        *("-outfmt", f"6 qseqid {fields}", "-num_threads", str(threads)),
    )
    with (scratch / "hits").open() as table:
        yield from map(str.split, table)


def _run(folder: Path, *command: str) -> None:
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if finished.returncode:
        cause = finished.stderr.strip().rpartition("\n")[2] or f"status {finished.returncode}"
        raise SuperfamError(
            f"benchmark: {command[0]} failed: {cause}; mend it, or drop it from benchmark.peers"
        )
