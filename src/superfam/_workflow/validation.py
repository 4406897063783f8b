"""Hold values against a schema, and name the first fault in the user's terms."""

import difflib
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from superfam._core.errors import SuperfamError
from superfam._workflow.schema import Schema

if TYPE_CHECKING:
    from jsonschema import ValidationError

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "array": "a list",
    "object": "a section of keys",
}


class Checker:
    def __init__(self, schema: Schema) -> None:
        from jsonschema import Draft202012Validator  # slow to import, and jobs check nothing

        self._schema = schema
        self._validator = Draft202012Validator(schema)

    def checked(self, values: Mapping[str, Any], where: str) -> dict[str, Any]:
        """The values in their proper types, with defaults for those left out."""
        typed: dict[str, Any] = _typed(values, self._schema)
        if error := next(self._validator.iter_errors(typed), None):
            raise SuperfamError(f"{where}: {self._cause(error)}")
        return typed

    def _cause(self, error: "ValidationError") -> str:
        prefix = "".join(f"{key}." for key in error.path if isinstance(key, str))
        schema: Any = error.schema
        if error.validator == "additionalProperties":
            instance: Any = error.instance
            key = next(key for key in instance if key not in schema["properties"])
            return f"unknown key '{prefix}{key}'{self._suggestion(prefix, str(key), schema)}"
        if error.validator == "type":
            kind = schema["type"] if isinstance(schema["type"], str) else schema["type"][0]
            cause = f"must be {_KINDS[kind]}, not {error.instance!r}"
        elif error.validator == "pattern":
            cause = f"{error.instance!r} is not {schema['description'].rstrip('.').lower()}"
        else:
            cause = error.message
        return f"{prefix.rstrip('.')}: {cause}"

    def _suggestion(self, prefix: str, key: str, schema: Schema) -> str:
        """A near spelling in the same section, or the section where the key belongs."""
        homes = [path for path in _paths(self._schema) if path.rpartition(".")[2] == key]
        near = difflib.get_close_matches(key.lower(), schema["properties"], 1)
        meant = homes[:1] or [prefix + name for name in near]
        return f"; is it {meant[0]!r}?" if meant else f"; known: {', '.join(schema['properties'])}"


def _paths(schema: Schema) -> Iterator[str]:
    for name, inner in schema.get("properties", {}).items():
        yield name
        yield from (f"{name}.{path}" for path in _paths(inner))


def _typed(value: Any, schema: Schema) -> Any:
    """Sheets, `--config` and Snakemake's YAML reader all give numbers such as 1e-4 as text."""
    kind = schema.get("type")
    if isinstance(value, Mapping) and "properties" in schema:
        known = schema["properties"]
        defaults = {
            key: inner.get("default", {})
            for key, inner in known.items()
            if "default" in inner or inner["type"] == "object"
        }
        given = {key: item for key, item in value.items() if item is not None or key not in known}
        return {key: _typed(item, known.get(key, {})) for key, item in (defaults | given).items()}
    if kind == "array":
        items = value if isinstance(value, list | tuple) else [value]
        return [_typed(item, schema["items"]) for item in items]
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if kind == "boolean":
        return _TRUTHS.get(str(value).lower(), value)
    if kind in ("integer", "number"):
        return _number(value, whole=kind == "integer")
    if "enum" in schema:
        return next((c for c in schema["enum"] if c.lower() == str(value).lower()), value)
    return str(value) if isinstance(value, int) else value


def _number(value: str | float, whole: bool) -> Any:
    with suppress(ValueError, OverflowError):
        if math.isfinite(number := float(value)):
            return int(number) if whole and number.is_integer() else number
    return str(value)
