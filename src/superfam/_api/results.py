"""Results as Arrow tables."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from superfam._core.errors import SuperfamError
from superfam._core.summary_tables import genome_path, summary_path
from superfam._core.tables import read_table
from superfam._read.results import genomes_in


@dataclass(frozen=True, repr=False)
class Annotation:
    """A row for each domain, and a row for each protein. `to_pandas()` makes either a DataFrame."""

    domains: pa.Table
    proteins: pa.Table

    def __repr__(self) -> str:
        counts = f"domains={self.domains.num_rows}, proteins={self.proteins.num_rows}"
        return f"<{type(self).__name__}: {counts}>"


@dataclass(frozen=True, repr=False)
class Results(Annotation):
    """A results folder's tables. `summary` has a row for each genome."""

    summary: pa.Table


def read_results(
    folder: str | os.PathLike[str], *, genomes: str | Iterable[str] | None = None
) -> Results:
    """Read what `superfam annotate` or the workflow wrote, for all genomes or the named ones."""
    import pyarrow.compute as pc

    results = Path(folder).expanduser()
    wanted = [genomes] if isinstance(genomes, str) else list(genomes or ())
    if genomes is not None and not wanted:
        raise ValueError("genomes is empty; leave it out to read them all")
    with file_errors_as_ours():
        names = genomes_in(results, wanted)
        domains, proteins = (
            pa.concat_tables(read_table(genome_path(results, name, table)) for name in names)
            for table in ("domains", "proteins")
        )
        summary = read_table(summary_path(results)).filter(pc.field("genome").isin(names))
    return Results(domains, proteins, summary)


@contextmanager
def file_errors_as_ours() -> Iterator[None]:
    """So that callers have one exception to catch for every fault in a file."""
    try:
        yield
    except OSError as error:
        if not error.filename:
            raise
        raise SuperfamError(f"{error.filename}: {error.strerror}") from error
