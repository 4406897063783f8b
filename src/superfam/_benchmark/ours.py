"""Our own hits to the held-out domains: each model's, and the library's."""

from collections.abc import Sequence

from superfam._benchmark.ranking import Hits
from superfam._benchmark.split import Split
from superfam._core.library import Library
from superfam._core.sequences import Protein, Seed
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._pipeline.annotating import annotate_proteins, wide_enough
from superfam._scan.scanner import Scanner
from superfam._scan.scoring import score_sequences


def model_hits(
    library: Library, split: Split, max_evalue: float, threads: int, other: Library | None = None
) -> Hits:
    """As `superfam score` gives them."""
    table = score_sequences(library, proteins_of(split.held_out), max_evalue, threads, other)
    seeds, domains = _places(split.seeds), _places(split.held_out)
    rows = table.select(["seed_id", "sequence_id", "evalue"]).to_pylist()
    return {(seeds[row["seed_id"]], domains[row["sequence_id"]]): row["evalue"] for row in rows}


def library_hits(
    library: Library, split: Split, scan: ScanSettings, assign: AssignSettings, threads: int
) -> Hits:
    """As `superfam annotate` gives them."""
    scanner = Scanner(library, wide_enough(scan, assign), threads)
    seeds = _places(split.seeds)
    hits: dict[tuple[int, int], float] = {}
    for domains, _ in annotate_proteins("", proteins_of(split.held_out), scanner, library, assign):
        for row in domains.select(["seed_id", "record", "evalue"]).to_pylist():
            pair = seeds[row["seed_id"]], row["record"] - 1
            hits[pair] = min(row["evalue"], hits.get(pair, assign.evalue))
    return hits


def proteins_of(domains: Sequence[Seed]) -> list[Protein]:
    return [Protein(at, d.id, "", d.residues) for at, d in enumerate(domains, start=1)]


def _places(domains: Sequence[Seed]) -> dict[str, int]:
    return {domain.id: at for at, domain in enumerate(domains)}
