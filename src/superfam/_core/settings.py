"""What users may set. A class is a section of the config, and a field is a key.

A field's metadata is its JSON Schema, less the type and the default.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

Value = TypeVar("Value")

SUPPORT_EVALUE = 2.0  # hits up to this add to the evidence for their superfamily


def setting(default: Value, description: str, **limits: Any) -> Value:
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True, kw_only=True)
class FilterSettings:
    min_length: int = setting(30, "Drop seeds with fewer residues.", minimum=1)
    drop_contained: bool = setting(True, "Drop seeds that are part of a longer one.")
    max_identity: float = setting(
        0.95, "Thin seeds until all are less identical than this.", minimum=0.3, maximum=1
    )


@dataclass(frozen=True, kw_only=True)
class BuildSettings:
    preset: Literal["default", "t99", "target98", "target97"] = setting(
        "default", "The recipe: thresholds, weighting and prior."
    )
    rounds: int | None = setting(
        None,
        "Rounds of searching and rebuilding; empty for the preset's own (6, or 4 as published).",
        minimum=0,
        maximum=20,
    )
    max_depth: int = setting(400, "The most sequences in a training alignment.", minimum=1)
    fixed_core: bool = setting(False, "Never realign the members of an alignment seed.")


@dataclass(frozen=True, kw_only=True)
class CurationSettings:
    enabled: bool = setting(True, "Rebuild models that hit other folds' seeds.")
    related: tuple[tuple[str, str], ...] = setting(
        (), "Pairs of superfamilies or folds whose hits to each other are not errors."
    )
    exclude: tuple[str, ...] = setting((), "Seeds, superfamilies or folds to leave out.")
    prune_redundant: bool = setting(False, "Leave out models that add nothing to another.")


@dataclass(frozen=True, kw_only=True)
class ScanSettings:
    exhaustive: bool = setting(False, "Score and align every model, with no short cut.")
    max_evalue: float = setting(SUPPORT_EVALUE, "Keep raw hits up to this E-value.", minimum=2)


@dataclass(frozen=True, kw_only=True)
class AssignSettings:
    evalue: float = setting(0.01, "Report domains up to this E-value.", exclusiveMinimum=0)
    method: Literal["greedy", "best-total"] = setting(
        "greedy", "Take hits best first, or take the set with the best total score."
    )
    overlap_rule: Literal["match-states", "superfamily-1.75"] = setting(
        "match-states", "Conflict at 20% of match states, or at 35% of the region as in 1.75."
    )
