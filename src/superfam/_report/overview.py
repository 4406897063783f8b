"""The data of the pages that span all genomes."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from superfam._core.columns import table_from_columns, table_from_rows
from superfam._core.library import Library
from superfam._core.summary_tables import ENRICHMENT, MODEL_LENGTHS, comparison_path, summary_path
from superfam._core.tables import read_table
from superfam._report.packing import Package, packed
from superfam._report.reading import rows_of

_MAX_Q_VALUE = 0.05

_TEXT, _INT = pa.string(), pa.int32()
_ABOUT = pa.schema({"checksum": _TEXT, "models": _INT})
_NAMES = pa.schema({"id": _TEXT, "name": _TEXT})
_COUNTS = pa.schema({"genome": _INT, "superfamily": _INT, "proteins": _INT, "domains": _INT})
_SPREAD = {"genomes": _INT, "proteins": _INT, "richest_genome": _TEXT}
_ARCHITECTURES = pa.schema({"architecture": _TEXT, **_SPREAD})
_PAIRS = pa.schema({"first": _TEXT, "second": _TEXT, **_SPREAD})


def overview_data(results: Path | None, library: Library) -> Package:
    tables = {"about": table_from_rows(_ABOUT, [(library.checksum, library.models.num_rows)])}
    if results:
        tables["genomes"] = read_table(summary_path(results))
        tables["identity"] = read_table(
            comparison_path(results, "identity"), ["genome", "percent_from", "domains"]
        )
        tables |= _superfamily_counts(results, tables["genomes"]["genome"].to_pylist())
    return packed(tables)


def comparison_data(results: Path) -> Package:
    tests = rows_of(comparison_path(results, "enrichment"), *ENRICHMENT.names)
    lengths = rows_of(comparison_path(results, "model_lengths"), *MODEL_LENGTHS.names)
    return packed(
        {
            "architectures": _over_genomes(results, "architectures", _ARCHITECTURES),
            "pairs": _over_genomes(results, "pairs", _PAIRS),
            "enrichment": table_from_rows(
                ENRICHMENT, (test for test in tests if test[-1] <= _MAX_Q_VALUE)
            ),
            "flagged": table_from_rows(MODEL_LENGTHS, (model for model in lengths if model[-1])),
        }
    )


def _superfamily_counts(results: Path, genomes: Iterable[str]) -> dict[str, pa.Table]:
    """Genomes and superfamilies go by their row numbers: there can be a million counts."""
    genome_rows = {genome: row for row, genome in enumerate(genomes)}
    rows: dict[tuple[str, str], int] = {}
    columns = ("genome", "superfamily", "superfamily_name", "proteins", "domains")
    counts = np.fromiter(
        (
            (genome_rows[genome], rows.setdefault((label, name), len(rows)), proteins, domains)
            for genome, label, name, proteins, domains in rows_of(
                comparison_path(results, "superfamilies"), *columns
            )
        ),
        dtype=(np.int32, 4),
    )
    return {
        "superfamilies": table_from_rows(_NAMES, rows),
        "counts": table_from_columns(_COUNTS, dict(zip(_COUNTS.names, counts.T, strict=True))),
    }


def _over_genomes(results: Path, name: str, schema: pa.Schema) -> pa.Table:
    keys = schema.names[: -len(_SPREAD)]
    totals: dict[tuple[str, ...], tuple[Any, ...]] = {}
    for row in rows_of(comparison_path(results, name), "genome", "proteins", *keys):
        genome, own, key = row[0], row[1], row[2:]
        genomes, proteins, richest, most = totals.get(key, (0, 0, "", 0))
        totals[key] = (
            genomes + 1,
            proteins + own,
            genome if own > most else richest,
            max(own, most),
        )
    return table_from_rows(schema, ((*key, *total[:3]) for key, total in totals.items()))
