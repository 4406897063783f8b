"""The data that a page loads only when it needs it: one genome's, or the library's."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from superfam._core.columns import array_of
from superfam._core.library import Library
from superfam._core.summary_tables import genome_path
from superfam._report.packing import Package, packed
from superfam._report.reading import head_of, parts_of
from superfam._summary import is_hypothetical

MAX_PROTEINS = 200_000  # of one genome; a browser holds them all at once
_DOMAINS_IN_PART = 4096

_LOCUS = ("contig", "strand", "genome_start", "genome_end")
_PROTEINS = ("protein_id", "record", "description", "length", "domains", *_LOCUS)
_DRAWN = ("superfamily", "segments", "evalue", "model_start", "model_end", "model_length")
_OPENED = (
    *("model_id", "seed_id", "bit_score", "reverse_score", "alignment", "identity_to_seed"),
    *("family", "family_name", "family_evalue", "closest_seed", "runner_up", "runner_up_evalue"),
)
_MODELS = (
    *("model_id", "seed_id", "superfamily", "superfamily_name", "family", "family_name"),
    *("description", "length", "depth", "bits_per_column", "verdict", "verdict_reason", "active"),
    *("false_hits", "redundant_with", "shared_training", "shared_hits"),
)


def library_data(library: Library) -> Iterator[tuple[str, Package]]:
    # Compressing these would take longer than annotating a protein does.
    models = library.models
    tables = {"models": models.select(_MODELS), "related": library.related}
    yield "library", packed(tables, compress=False)
    seeds = models.select(["model_id", "seed_residues"])
    yield "seeds", packed({"seeds": seeds}, compress=False)


def genome_data(results: Path, genome: str, number: int) -> Iterator[tuple[str, Package]]:
    """Files go by the genome's row in the summary, which is safe in any path or address."""
    proteins = head_of(genome_path(results, genome, "proteins"), _PROTEINS, MAX_PROTEINS)
    hypothetical = [is_hypothetical(text) for text in proteins["description"].to_pylist()]
    proteins = proteins.append_column("hypothetical", array_of(hypothetical, pa.bool_()))
    path = genome_path(results, genome, "domains")
    count = sum(proteins["domains"].to_pylist())
    domains = head_of(path, _DRAWN, count)
    parts = [row // _DOMAINS_IN_PART for row in range(count)]
    domains = domains.append_column("part", array_of(parts, pa.int32()))
    yield f"genome-{number}", packed({"proteins": proteins, "domains": domains})
    needed = range(parts[-1] + 1 if parts else 0)
    for part, table in zip(needed, parts_of(path, _OPENED, _DOMAINS_IN_PART), strict=False):
        yield f"genome-{number}-{part}", packed({"domains": table})
