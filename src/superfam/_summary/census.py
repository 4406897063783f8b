"""What one genome holds, counted in one pass over its tables."""

import re
from collections import Counter, namedtuple
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from superfam._core.errors import SuperfamError
from superfam._core.summary_tables import genome_path
from superfam._core.tables import open_table
from superfam._summary.hit_lengths import HitLengths

IDENTITY_STEP = 5  # percent

_NO_KNOWN_FUNCTION = re.compile(
    r"hypothetical|uncharacteri[sz]ed|unknown function|function unknown|unknown protein"
    r"|unnamed protein"
)

_Protein = namedtuple(
    "_Protein", "protein_id record description length architecture domains covered_residues"
)
_Domain = namedtuple(
    "_Domain",
    "record start segments superfamily superfamily_name model_id model_length evalue "
    "identity_to_seed",
)


def is_hypothetical(description: str | None) -> bool:
    return _NO_KNOWN_FUNCTION.search((description or "").lower()) is not None


@dataclass
class Census:
    proteins: int = 0
    residues: int = 0
    covered_residues: int = 0
    hypothetical: int = 0
    names: dict[str, str] = field(default_factory=dict)
    domains: Counter[str] = field(default_factory=Counter)
    identity_bins: Counter[int] = field(default_factory=Counter)
    hit_lengths: HitLengths = field(default_factory=HitLengths)
    # These three count proteins, so that a long run of repeats counts once.
    superfamilies: Counter[str] = field(default_factory=Counter)
    architectures: Counter[str] = field(default_factory=Counter)
    pairs: Counter[tuple[str, str]] = field(default_factory=Counter)
    # Rows of the HYPOTHETICAL table, less the genome.
    explained: list[tuple[Any, ...]] = field(default_factory=list)

    @property
    def proteins_with_domain(self) -> int:
        return self.architectures.total()


def take_census(results: Path, genome: str) -> Census:
    census = Census()
    for protein, domains in _proteins_with_domains(results, genome):
        hypothetical = is_hypothetical(protein.description)
        census.proteins += 1
        census.residues += protein.length
        census.covered_residues += protein.covered_residues
        census.hypothetical += hypothetical
        if domains:
            census.architectures[protein.architecture] += 1
            _count_domains(census, domains)
            if hypothetical:
                best = min(domains, key=lambda domain: domain.evalue)
                census.explained.append(
                    (*protein[:5], best.superfamily, best.superfamily_name, best.evalue)
                )
    return census


def _count_domains(census: Census, domains: list[_Domain]) -> None:
    for domain in domains:
        census.domains[domain.superfamily] += 1
        census.names.setdefault(domain.superfamily, domain.superfamily_name)
        model = (domain.model_id, domain.superfamily, domain.model_length)
        census.hit_lengths.add(model, domain.segments)
        if domain.identity_to_seed is not None:
            # Rounded first, since 0.35 * 100 falls just short of 35.
            percent = min(int(round(100 * domain.identity_to_seed, 6)), 99)
            census.identity_bins[percent - percent % IDENTITY_STEP] += 1
    order = [domain.superfamily for domain in sorted(domains, key=lambda domain: domain.start)]
    for superfamily in set(order):
        census.superfamilies[superfamily] += 1
    for pair in set(pairwise(order)):
        census.pairs[pair] += 1


def _proteins_with_domains(results: Path, genome: str) -> Iterator[tuple[_Protein, list[_Domain]]]:
    path = genome_path(results, genome, "domains")
    mismatch = f"{path}: does not belong with the proteins.parquet beside it; annotate it again"
    domains = map(_Domain._make, _rows(path, _Domain._fields))
    for row in _rows(genome_path(results, genome, "proteins"), _Protein._fields):
        protein = _Protein._make(row)
        own = list(islice(domains, protein.domains))
        if [domain.record for domain in own] != [protein.record] * protein.domains:
            raise SuperfamError(mismatch)
        yield protein, own
    if next(domains, None):
        raise SuperfamError(mismatch)


def _rows(path: Path, columns: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    with open_table(path) as parquet:
        for batch in parquet.iter_batches(8192, columns=list(columns), use_threads=False):
            yield from zip(*(batch[name].to_pylist() for name in columns), strict=True)
