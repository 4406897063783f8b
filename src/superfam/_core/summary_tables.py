"""The Arrow schemas of summary.parquet and of the tables in comparisons/."""

from pathlib import Path

import pyarrow as pa

_TEXT, _INT, _LONG, _REAL = pa.string(), pa.int32(), pa.int64(), pa.float64()

SUMMARY = pa.schema(
    {
        "genome": _TEXT,
        "group": _TEXT,
        "proteins": _LONG,
        "proteins_with_domain": _LONG,
        "protein_coverage": _REAL,  # 0 to 1
        "residues": _LONG,
        "covered_residues": _LONG,
        "residue_coverage": _REAL,  # 0 to 1
        "domains": _LONG,
        "superfamilies": _LONG,
        "architectures": _LONG,
        "hypothetical": _LONG,
        "hypothetical_with_domain": _LONG,
    }
)

# How many genomes have the thing; with a single genome, it is neither unique nor shared.
_SPREAD = {"genomes": _INT, "unique": pa.bool_(), "shared_by_all": pa.bool_()}

SUPERFAMILIES = pa.schema(
    {
        "genome": _TEXT,
        "superfamily": _TEXT,
        "superfamily_name": _TEXT,
        "proteins": _LONG,
        "domains": _LONG,
        **_SPREAD,
    }
)

ARCHITECTURES = pa.schema({"genome": _TEXT, "architecture": _TEXT, "proteins": _LONG, **_SPREAD})

PAIRS = pa.schema({"genome": _TEXT, "first": _TEXT, "second": _TEXT, "proteins": _LONG, **_SPREAD})

ENRICHMENT = pa.schema(
    {
        "level": _TEXT,  # "genome" or "group"
        "name": _TEXT,
        "superfamily": _TEXT,
        "superfamily_name": _TEXT,
        "proteins": _LONG,
        "total": _LONG,  # proteins with any domain
        "other_proteins": _LONG,
        "other_total": _LONG,
        "log2_ratio": _REAL,
        "p_value": _REAL,
        "q_value": _REAL,
    }
)

HYPOTHETICAL = pa.schema(
    {
        "genome": _TEXT,
        "protein_id": _TEXT,
        "record": _LONG,
        "description": _TEXT,
        "length": _INT,
        "architecture": _TEXT,
        "best_superfamily": _TEXT,
        "best_superfamily_name": _TEXT,
        "best_evalue": _REAL,
    }
)

IDENTITY = pa.schema({"genome": _TEXT, "percent_from": _INT, "percent_to": _INT, "domains": _LONG})

MODEL_LENGTHS = pa.schema(
    {
        "model_id": _TEXT,
        "superfamily": _TEXT,
        "model_length": _INT,
        "hits": _LONG,  # domains assigned by the model, in all genomes
        "median_hit_length": _REAL,  # residues in a domain's segments
        "length_ratio": _REAL,
        "flagged": pa.bool_(),
    }
)

COMPARISONS = {
    "superfamilies": SUPERFAMILIES,
    "architectures": ARCHITECTURES,
    "pairs": PAIRS,
    "enrichment": ENRICHMENT,
    "hypothetical": HYPOTHETICAL,
    "identity": IDENTITY,
    "model_lengths": MODEL_LENGTHS,
}


def summary_path(results: Path) -> Path:
    return results / "summary.parquet"


def comparison_path(results: Path, name: str) -> Path:
    return results / "comparisons" / f"{name}.parquet"


def genome_path(results: Path, genome: str, table: str) -> Path:
    return results / "genomes" / genome / f"{table}.parquet"
