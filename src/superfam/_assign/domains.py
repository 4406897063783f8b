"""The rows of domains.parquet and proteins.parquet, from raw hits."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from superfam._assign.candidates import RULES, Candidate
from superfam._assign.families import kinship
from superfam._assign.neighbours import Neighbours
from superfam._assign.resolving import best_total, greedy
from superfam._assign.support import pool_evidence
from superfam._core.columns import table_from_rows
from superfam._core.library import Library
from superfam._core.sequences import Protein
from superfam._core.settings import AssignSettings
from superfam._core.tables import DOMAINS, HITS, PROTEINS

Row = dict[str, Any]

_OF_MODEL = ("superfamily", "superfamily_name", "superfamily_sunid", "model_id", "seed_id")
_OF_HIT = (*HITS.names[2:], "model_length")
_OF_FAMILY = ("family", "family_name", "family_sunid")


def assign_domains(
    genome: str,
    proteins: Sequence[Protein],
    hits: pa.Table,
    library: Library,
    settings: AssignSettings,
) -> tuple[pa.Table, pa.Table]:
    by_record = candidates_by_record(hits, library)
    domain_rows: list[Row] = []
    protein_rows: list[Row] = []
    for protein in proteins:
        candidates = by_record.pop(protein.record, [])
        pool_evidence(candidates)
        domains = resolve(candidates, settings)
        losers = Neighbours()
        for candidate in set(candidates).difference(domains):
            losers.add(candidate)
        shared = {"genome": genome, "protein_id": protein.id, "record": protein.record}
        rows = [
            shared
            | _domain_row(domain, library)
            | _runner_up(domain, losers, library, settings)
            | _locus(protein, domain.start, domain.end)
            for domain in domains
        ]
        domain_rows += rows
        protein_rows.append(shared | _protein_row(protein, domains, rows))
    return _table(DOMAINS, domain_rows), _table(PROTEINS, protein_rows)


def candidates_by_record(hits: pa.Table, library: Library) -> dict[int, list[Candidate]]:
    superfamilies, lengths = library.superfamilies.tolist(), library.profiles.lengths.tolist()
    by_record = defaultdict(list)
    rows: Any = zip(*(hits[name].to_pylist() for name in HITS.names), strict=True)
    for record, model, *values in rows:
        fields = (model, *values, superfamilies[model], lengths[model])
        by_record[record].append(Candidate(*fields))
    return by_record


def resolve(candidates: Sequence[Candidate], settings: AssignSettings) -> list[Candidate]:
    """In order along the protein."""
    passed = [candidate for candidate in candidates if candidate.evalue <= settings.evalue]
    conflict = RULES[settings.overlap_rule]
    if settings.method == "greedy":
        chosen = greedy(passed, conflict)
    else:
        chosen = best_total(passed, conflict, settings.evalue)
    return sorted(chosen, key=lambda domain: (domain.start, domain.end, domain.model))


def _domain_row(domain: Candidate, library: Library) -> Row:
    kin = kinship(domain, library)
    row = {name: library.cell(name, domain.model) for name in _OF_MODEL}
    row |= {name: getattr(domain, name) for name in _OF_HIT}
    if kin.family_of is not None:
        row |= {name: library.cell(name, kin.family_of) for name in _OF_FAMILY}
    return row | {
        "segments": ",".join(f"{start}-{end}" for start, end in domain.segments()),
        "identity_to_seed": kin.identity_to_seed,
        "family_evalue": kin.family_evalue,
        "closest_seed": library.cell("seed_id", kin.closest),
        "closest_seed_sunid": library.cell("sunid", kin.closest),
    }


def _runner_up(
    domain: Candidate, losers: Neighbours, library: Library, settings: AssignSettings
) -> Row:
    conflict = RULES[settings.overlap_rule]
    rivals = [
        (other.evalue, other.model)
        for other in losers.of(domain)
        if other.superfamily != domain.superfamily and conflict(domain, other)
    ]
    if not rivals:
        return {}
    evalue, model = min(rivals)
    return {"runner_up": library.cell("superfamily", model), "runner_up_evalue": evalue}


def _protein_row(protein: Protein, domains: Sequence[Candidate], rows: Sequence[Row]) -> Row:
    covered = 0
    for domain in domains:
        for start, end in domain.segments():
            covered |= (2 << end) - (1 << start)
    return {
        "description": protein.description,
        "length": len(protein.residues),
        "md5": hashlib.md5(protein.residues.encode(), usedforsecurity=False).hexdigest(),
        "architecture": ",".join(row["superfamily"] for row in rows),
        "domains": len(domains),
        "covered_residues": covered.bit_count(),
    } | _locus(protein, 1, max(len(protein.residues), 1))


def _locus(protein: Protein, start: int, end: int) -> Row:
    locus = protein.locus
    if locus is None:
        return {}
    low, high = locus.span(start, end)
    return {"contig": locus.contig, "strand": locus.strand, "genome_start": low, "genome_end": high}


def _table(schema: pa.Schema, rows: Sequence[Row]) -> pa.Table:
    names = schema.names
    return table_from_rows(schema, ([row.get(name) for name in names] for row in rows))
