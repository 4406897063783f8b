"""Which domains get a model, and which are held out to be found."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from superfam._benchmark.settings import BenchmarkSettings
from superfam._core.errors import SuperfamError
from superfam._core.sequences import Seed


@dataclass(frozen=True)
class Split:
    seeds: Sequence[Seed]
    held_out: Sequence[Seed]


def split_domains(domains: Sequence[Seed], settings: BenchmarkSettings) -> Split:
    """The order of `domains` does not matter."""
    drawn = sorted(domains, key=lambda domain: lot(domain.id, settings.random_seed))
    count = min(len(drawn) - max(round(settings.held_out * len(drawn)), 1), settings.max_seeds)
    split = Split(drawn[:count], drawn[count:])
    if {seed.superfamily for seed in split.seeds}.isdisjoint(d.superfamily for d in split.held_out):
        raise SuperfamError(
            f"benchmark: of {len(drawn)} domains, none that is held out shares a superfamily with "
            "a seed; give more domains, or change benchmark.held_out"
        )
    return split


def lot(name: str, random_seed: int) -> bytes:
    """A place in a random order that is the same on every machine."""
    return hashlib.sha256(f"{random_seed} {name}".encode()).digest()
