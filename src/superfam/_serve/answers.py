"""The shapes of the API's answers. Rows take theirs from the stored tables."""

from typing import Any

import pyarrow as pa
from pydantic import BaseModel, Field, create_model

from superfam._core.summary_tables import SUMMARY
from superfam._core.tables import DOMAINS, MODELS, PROTEINS

_TYPES = {pa.string(): str, pa.int32(): int, pa.int64(): int, pa.float64(): float, pa.bool_(): bool}


def _row_model(name: str, schema: pa.Schema, *, without: str = "", **more: Any) -> Any:
    fields: dict[str, Any] = {
        field.name: (_TYPES[field.type] | None, ...) for field in schema if field.name != without
    }
    return create_model(name, **(fields | more))


Genome = _row_model("Genome", SUMMARY)
Domain = _row_model("Domain", DOMAINS, without="genome", seed_residues=(str, ...))
Protein = _row_model("Protein", PROTEINS, without="genome", domains=(list[Domain], ...))  # type: ignore[valid-type]
Model = _row_model(
    "Model",
    MODELS,
    alphabet=(str, ...),
    emissions=(list[list[float]], Field(description="By column, then in the alphabet's order.")),
    information=(list[float], Field(description="Each column's relative entropy, in bits.")),
)


class Status(BaseModel):
    version: str
    library_checksum: str
    models: int
    genetic_codes: list[int]
    max_request_bytes: int
    max_residues: int
    max_proteins: int


class Search(BaseModel):
    proteins: list[Protein]  # type: ignore[valid-type]
    notes: list[str] = Field(description="Warnings, and how DNA was translated.")


class Alignment(BaseModel):
    alignment: str
    notes: list[str]


class File(BaseModel):
    name: str
    size: int


class Refusal(BaseModel):
    detail: str
