"""One genome, from its file to its two tables."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._core.progress import Progress
from superfam._core.sequences import Protein
from superfam._core.settings import AssignSettings
from superfam._core.summary_tables import genome_path
from superfam._core.tables import DOMAINS, PROTEINS, table_writer
from superfam._pipeline.annotating import annotate_proteins
from superfam._pipeline.raw_hits import GenomeHits, HitStore
from superfam._read.sequences import ReadSettings, read_proteins


class GenomeError(SuperfamError):
    """A fault of one genome's input, which must not cost the others their results."""


def read_genome(path: Path, settings: ReadSettings) -> Iterator[Protein]:
    try:
        yield from read_proteins(path, settings)
    except SuperfamError as error:
        raise GenomeError(str(error)) from error
    except OSError as error:
        raise GenomeError(f"{path}: {error.strerror or error}") from error


def write_genome(
    results: Path,
    genome: str,
    proteins: Iterable[Protein],
    store: HitStore,
    settings: AssignSettings,
    progress: Progress,
) -> None:
    library, hits = store.library, GenomeHits(store, genome)
    domains_path, proteins_path = (genome_path(results, genome, t) for t in ("domains", "proteins"))
    residues = 0

    def counted() -> Iterator[Protein]:
        nonlocal residues
        for protein in proteins:
            residues += len(protein.residues)
            yield protein

    try:
        with (
            table_writer(domains_path, DOMAINS, library.checksum) as domain_writer,
            table_writer(proteins_path, PROTEINS, library.checksum) as protein_writer,
        ):
            for domains, rows in annotate_proteins(genome, counted(), hits, library, settings):
                if domains.num_rows:
                    domain_writer.write_table(domains)
                protein_writer.write_table(rows)
                progress.advance(residues)
                residues = 0
            # The two renames cannot be one, and an old table must never stand beside a new one.
            domains_path.unlink(missing_ok=True)
    finally:
        with suppress(OSError):
            domains_path.parent.rmdir()  # only if empty, as a bad input leaves it
    hits.drop_unused()
