"""Scan and assign a stream of proteins, a block at a time, so that memory stays bounded."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import pyarrow as pa

from superfam._assign.domains import assign_domains
from superfam._core.library import Library
from superfam._core.sequences import Protein
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._scan.scanner import BLOCK_RESIDUES

# Blocks are the row groups of the results. Their bounds depend on the input alone, which is why
# the bytes do not depend on threads or shards.
_BLOCK_PROTEINS = 50_000


class HitSource(Protocol):
    def scan(self, proteins: Sequence[Protein]) -> pa.Table: ...


def blocks_of(proteins: Iterable[Protein]) -> Iterator[list[Protein]]:
    block: list[Protein] = []
    residues = 0
    for protein in proteins:
        block.append(protein)
        residues += len(protein.residues)
        if residues >= BLOCK_RESIDUES or len(block) == _BLOCK_PROTEINS:
            yield block
            block, residues = [], 0
    if block:
        yield block


def annotate_proteins(
    genome: str,
    proteins: Iterable[Protein],
    scanner: HitSource,
    library: Library,
    settings: AssignSettings,
) -> Iterator[tuple[pa.Table, pa.Table]]:
    """The domains and the proteins of each block."""
    for block in blocks_of(proteins):
        yield assign_domains(genome, block, scanner.scan(block), library, settings)


def wide_enough(scan: ScanSettings, assign: AssignSettings) -> ScanSettings:
    """The scan must keep every hit that the assignment may report."""
    return replace(scan, max_evalue=max(scan.max_evalue, assign.evalue))
