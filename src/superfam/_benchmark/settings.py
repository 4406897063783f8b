"""What users may say about the benchmark."""

from dataclasses import dataclass
from typing import Literal

from superfam._core.settings import setting

Peer = Literal["blast", "double-blast", "jackhmmer"]


@dataclass(frozen=True, kw_only=True)
class BenchmarkSettings:
    held_out: float = setting(
        0.2, "The share of the domains to hold out.", exclusiveMinimum=0, exclusiveMaximum=1
    )
    max_seeds: int = setting(
        1000, "The most seeds to grow models from; the others are held out too.", minimum=1
    )
    random_seed: int = setting(1, "Another number holds other domains out.", minimum=0)
    peers: tuple[Peer, ...] = setting(
        ("blast", "double-blast", "jackhmmer"), "Methods to compare with, where installed."
    )
