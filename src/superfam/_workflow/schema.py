"""The JSON Schemas of the config and of a row of the genome sheet, made from the settings."""

from dataclasses import dataclass, fields
from typing import Any, Literal, get_args, get_origin, get_type_hints

from superfam._benchmark.settings import BenchmarkSettings
from superfam._core.settings import (
    AssignSettings,
    BuildSettings,
    CurationSettings,
    FilterSettings,
    ScanSettings,
    setting,
)
from superfam._export import FORMATS
from superfam._fetch.locations import CHECKSUM_PATTERN
from superfam._fetch.settings import DownloadSettings
from superfam._read.settings import ReadSettings

Schema = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class JobSettings:
    """How work is shared out. None of these changes a result."""

    threads: int = setting(8, "The most threads that one job uses.", minimum=1)
    seeds_per_job: int = setting(500, "Models that one job grows.", minimum=1)
    residues_per_job: int = setting(
        50_000_000,
        "Residues that one job scans: small genomes share it, large ones are split.",
        minimum=10_000,
    )
    memory_factor: float = setting(1.0, "Scales the memory that jobs ask for.", exclusiveMinimum=0)
    time_factor: float = setting(1.0, "Scales the time that jobs ask for.", exclusiveMinimum=0)


# A class added here is a section of the config; `Config.settings(the class)` gives its values.
SECTIONS: dict[str, type] = {
    "filter": FilterSettings,
    "build": BuildSettings,
    "curation": CurationSettings,
    "input": ReadSettings,
    "scan": ScanSettings,
    "assign": AssignSettings,
    "benchmark": BenchmarkSettings,
    "jobs": JobSettings,
    "downloads": DownloadSettings,
}

SEED_FILES = {
    "seeds": "Seed domains: ASTRAL FASTA, or any FASTA with a classification.",
    "classification": "A table that classifies the seeds, and may name alignments as seeds.",
    "scop_des": "SCOP's dir.des, for names and sunids.",
    "scop_cla": "SCOP's dir.cla, for classes and sunids.",
}
BUILD_FILES = {**SEED_FILES, "database": "The protein sequences that models are grown from."}

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def config_schema() -> Schema:
    sections = {name: _object(_properties(settings)) for name, settings in SECTIONS.items()}
    exports = {"type": "array", "items": {"type": "string", "enum": list(FORMATS)}, "default": []}
    return {"$schema": _DIALECT, "title": "superfam config"} | _object(
        {
            "output": _text("The folder for results.") | {"default": "results"},
            "genomes": _text("The genome sheet, or a folder of sequence files."),
            "library": _text("A finished library's folder; nothing is built then."),
            **{key: _file(description) for key, description in BUILD_FILES.items()},
            "exports": {"description": "Formats to write to exports/.", **exports},
            **sections,
        }
    )


def sheet_schema() -> Schema:
    reading = {
        name: {key: value for key, value in schema.items() if key != "default"}
        for name, schema in _properties(ReadSettings).items()
    }
    columns = {
        "name": _text("Names the genome's folder; by default, the file's name less its suffixes."),
        "source": _text("A file, a URL, a UniProt proteome id or an NCBI assembly accession."),
        "group": _text("Genomes of one group are compared with all the others."),
        "checksum": _checksum(),
        **reading,
    }
    title = {"$schema": _DIALECT, "title": "a row of superfam's genome sheet"}
    return title | _object(columns) | {"required": ["source"]}


def _object(properties: dict[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _text(description: str) -> Schema:
    return {"description": description, "type": "string", "minLength": 1}


def _checksum() -> Schema:
    return _text("The file's MD5, SHA-1 or SHA-256, in hexadecimal.") | {
        "pattern": CHECKSUM_PATTERN
    }


def _file(description: str) -> Schema:
    with_checksum = _object({"source": _text("A path or a URL."), "checksum": _checksum()})
    return (
        _text(description) | with_checksum | {"type": ["string", "object"], "required": ["source"]}
    )


def _properties(settings: type) -> dict[str, Schema]:
    types = get_type_hints(settings)
    return {
        field.name: {**field.metadata, **_type(types[field.name])}
        | ({} if field.default is None else {"default": _plain(field.default)})
        for field in fields(settings)
    }


def _type(annotation: Any) -> Schema:
    arguments = get_args(annotation)
    if get_origin(annotation) is Literal:
        return {"type": _TYPES[type(arguments[0])], "enum": list(arguments)}
    if get_origin(annotation) is tuple:
        count = len(arguments)
        bounds = {} if arguments[-1] is ... else {"minItems": count, "maxItems": count}
        return {"type": "array", "items": _type(arguments[0]), **bounds}
    if type(None) in arguments:  # an empty key stands for its default
        return _type(arguments[0])
    return {"type": _TYPES[annotation]}


def _plain(value: Any) -> Any:
    """Tuples as lists, which is how JSON has them."""
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
