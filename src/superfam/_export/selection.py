"""The genomes that one export covers."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from superfam._core.summary_tables import genome_path
from superfam._core.tables import read_table
from superfam._read.results import Row, proteins_with_domains

logger = logging.getLogger("superfam")


@dataclass(frozen=True)
class Selection:
    results: Path
    genomes: Sequence[str]

    def proteins(self) -> Iterator[tuple[Row, list[Row]]]:
        for genome in self.genomes:
            yield from proteins_with_domains(self.results, genome)

    def domains(self) -> Iterator[tuple[Row, Row]]:
        return ((protein, domain) for protein, domains in self.proteins() for domain in domains)

    def longest_by_id(self) -> Iterator[tuple[str, int]]:
        """Each id that has a domain, once, with the length of the longest protein of that id."""
        for batch in self._ids.to_batches(10_000):
            yield from ((row["protein_id"], row["length_max"]) for row in batch.to_pylist())

    def warn_of_shared_ids(self) -> None:
        """For the formats whose readers know a protein by its id alone."""
        if shared := self._ids.filter(pc.field("md5_min") != pc.field("md5_max")):
            logger.warning(
                "warning: ids that stand for several different proteins: %d (first: %r); the "
                "genome and record columns of the tsv format tell them apart",
                shared.num_rows,
                shared["protein_id"][0].as_py(),
            )

    @cached_property
    def _ids(self) -> pa.Table:
        columns = ["protein_id", "length", "md5", "domains"]
        paths = (genome_path(self.results, genome, "proteins") for genome in self.genomes)
        return (
            pa.concat_tables(read_table(path, columns) for path in paths)
            .group_by("protein_id", use_threads=False)
            .aggregate([("length", "max"), ("domains", "max"), ("md5", "min"), ("md5", "max")])
            .filter(pc.field("domains_max") > 0)
            .sort_by("protein_id")
        )
