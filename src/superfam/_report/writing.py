"""The report as a folder that opens from disk."""

from collections.abc import Iterator
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._core.files import written_whole
from superfam._core.library import Library
from superfam._core.progress import Progress
from superfam._core.summary_tables import summary_path
from superfam._core.tables import library_checksum_of
from superfam._report.details import genome_data, library_data
from superfam._report.location import note_library
from superfam._report.overview import comparison_data, overview_data
from superfam._report.packing import Package, as_script
from superfam._report.page import index_page
from superfam._report.reading import rows_of


def write_report(results: Path, library: Library) -> None:
    """Write report/ from the summaries and the genomes' tables."""
    genomes = genomes_of(results, library)
    index, folder = results / "report" / "index.html", results / "report" / "data"
    # The index goes first and comes back last, so it never stands beside another run's data.
    index.unlink(missing_ok=True)
    for stale in folder.glob("genome-*.js"):
        stale.unlink()
    for name, package in _data(results, library, genomes):
        with written_whole(folder / f"{name}.js") as scratch, scratch.open("wb") as stream:
            stream.writelines(as_script(name, package))
    note_library(results, library.folder)
    with written_whole(index) as scratch:
        scratch.write_bytes(index_page(overview_data(results, library), served=False))


def genomes_of(results: Path, library: Library) -> list[str]:
    """The genomes in the summary's order, once it is clear that the library is theirs."""
    genomes = [genome for (genome,) in rows_of(summary_path(results), "genome")]
    if genomes and library_checksum_of(summary_path(results)) != library.checksum:
        raise SuperfamError(f"{results}: made with another library than {library.folder}")
    return genomes


def _data(results: Path, library: Library, genomes: list[str]) -> Iterator[tuple[str, Package]]:
    yield from library_data(library)
    yield "comparisons", comparison_data(results)
    progress = Progress("writing the report", len(genomes))
    for number, genome in enumerate(genomes):
        yield from genome_data(results, genome, number)
        progress.advance()
