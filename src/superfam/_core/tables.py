"""The Arrow schema of every stored table, and Parquet files that carry their format version."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from superfam._core.errors import SuperfamError
from superfam._core.files import written_whole
from superfam._core.format_version import FORMAT_VERSION, check_format_version

_VERSION_KEY = b"superfam.format_version"
_LIBRARY_KEY = b"superfam.library_checksum"

_TEXT, _INT, _LONG, _REAL = pa.string(), pa.int32(), pa.int64(), pa.float64()

_CLASSIFICATION = {
    "superfamily": _TEXT,
    "superfamily_name": _TEXT,
    "family": _TEXT,
    "family_name": _TEXT,
    "fold": _TEXT,
    "description": _TEXT,
    "sunid": _LONG,
    "superfamily_sunid": _LONG,
    "family_sunid": _LONG,
}
_LOCUS = {"contig": _TEXT, "strand": _TEXT, "genome_start": _LONG, "genome_end": _LONG}

SEEDS = pa.schema(
    {
        "seed_id": _TEXT,
        **_CLASSIFICATION,
        "length": _INT,
        "residues": _TEXT,
        "members": pa.list_(pa.struct({"name": _TEXT, "row": _TEXT})),
        "kept": pa.bool_(),
        "reason": _TEXT,
    }
)

MODELS = pa.schema(
    {
        "model_id": _TEXT,
        "seed_id": _TEXT,
        **_CLASSIFICATION,
        "length": _INT,
        "seed_residues": _TEXT,
        "depth": _INT,
        "bits_per_column": _REAL,
        "verdict": _TEXT,
        "verdict_reason": _TEXT,
        "active": pa.bool_(),
        "strictness": _INT,
        "false_hits": _INT,
        "redundant_with": _TEXT,
        "shared_training": _REAL,
        "shared_hits": _REAL,
    }
)

RELATED = pa.schema(
    {"superfamily": _TEXT, "other": _TEXT, "source": _TEXT, "models": _INT, "evalue": _REAL}
)

ALIGNMENTS = pa.schema({"model_id": _TEXT, "name": _TEXT, "row": _TEXT})  # rows are A2M

HITS = pa.schema(
    {
        "record": _LONG,
        "model": _INT,  # the row in models.parquet
        "start": _INT,
        "end": _INT,
        "model_start": _INT,
        "model_end": _INT,
        "evalue": _REAL,
        "bit_score": _REAL,
        "reverse_score": _REAL,
        "alignment": _TEXT,
    }
)

SCORES = pa.schema(
    {
        "seed_id": _TEXT,
        "sequence_id": _TEXT,
        "evalue": _REAL,
        "bit_score": _REAL,
        "reverse_score": _REAL,
        "superfamily": _TEXT,
        "model_id": _TEXT,
        "start": _INT,
        "end": _INT,
        "model_start": _INT,
        "model_end": _INT,
    }
)

DOMAINS = pa.schema(
    {
        "genome": _TEXT,
        "protein_id": _TEXT,
        "record": _LONG,
        "superfamily": _TEXT,
        "superfamily_name": _TEXT,
        "superfamily_sunid": _LONG,
        "model_id": _TEXT,
        "seed_id": _TEXT,
        "start": _INT,
        "end": _INT,
        "segments": _TEXT,  # "152-300,381-484"
        "evalue": _REAL,
        "bit_score": _REAL,
        "reverse_score": _REAL,
        "model_start": _INT,
        "model_end": _INT,
        "model_length": _INT,
        "alignment": _TEXT,  # from start to end: upper case match, lower case insert, "-" delete
        "identity_to_seed": _REAL,  # 0 to 1
        "family": _TEXT,
        "family_name": _TEXT,
        "family_sunid": _LONG,
        "family_evalue": _REAL,
        "closest_seed": _TEXT,
        "closest_seed_sunid": _LONG,
        "runner_up": _TEXT,
        "runner_up_evalue": _REAL,
        **_LOCUS,
    }
)

PROTEINS = pa.schema(
    {
        "genome": _TEXT,
        "protein_id": _TEXT,
        "record": _LONG,
        "description": _TEXT,
        "length": _INT,
        "md5": _TEXT,
        "architecture": _TEXT,  # superfamilies in order of their start, joined by ","; "" for none
        "domains": _INT,
        "covered_residues": _INT,
        **_LOCUS,
    }
)


@contextmanager
def table_writer(
    path: Path, schema: pa.Schema, library_checksum: str = ""
) -> Iterator[pq.ParquetWriter]:
    stamp = {_VERSION_KEY: str(FORMAT_VERSION), _LIBRARY_KEY: library_checksum}
    with (
        written_whole(path) as scratch,
        scratch.open("wb") as stream,
        pq.ParquetWriter(stream, schema.with_metadata(stamp), compression="zstd") as writer,
    ):
        yield writer


def write_table(table: pa.Table, path: Path, library_checksum: str = "") -> None:
    with table_writer(path, table.schema, library_checksum) as writer:
        writer.write_table(table)


@contextmanager
def open_table(path: Path, *, in_memory: bool = False) -> Iterator[pq.ParquetFile]:
    with path.open("rb") as stream:
        try:
            # Through a Python file, Arrow waits for the GIL at every column.
            source = pa.BufferReader(stream.read()) if in_memory else stream
            # Reading ahead takes a thread of Arrow's, which can abort the process at its exit.
            parquet = pq.ParquetFile(source, pre_buffer=False)
            version = (parquet.schema_arrow.metadata or {}).get(_VERSION_KEY, b"")
            if not version.isdigit():
                raise SuperfamError(f"{path}: not a table written by superfam")
            check_format_version(path, int(version))
            yield parquet
        except (pa.ArrowInvalid, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise SuperfamError(f"{path}: truncated, damaged or not a Parquet file") from error


def read_table(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    with open_table(path, in_memory=columns is None) as parquet:
        return parquet.read(columns, use_threads=False)


def library_checksum_of(path: Path) -> str:
    with open_table(path) as parquet:
        return str(parquet.schema_arrow.metadata[_LIBRARY_KEY].decode())
