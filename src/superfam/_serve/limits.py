"""How much one request may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    bytes: int = 2_000_000
    residues: int = 200_000
    proteins: int = 2_000
    alignment_characters: int = 50_000_000
    searches: int = 2
