"""Drop the seeds that would add nothing to a library, and say why."""

import logging
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa

from superfam._core.progress import Progress
from superfam._core.sequences import Seed
from superfam._core.settings import FilterSettings
from superfam._seeds.similarity import TOLERANCE, WordIndex, closest
from superfam._seeds.table import table_of

logger = logging.getLogger("superfam")

_ARTIFACT_FOLD = "l.1"  # SCOPe's place for expression tags


def filter_seeds(
    seeds: Sequence[Seed],
    settings: FilterSettings,
    *,
    exclude: Collection[str] = (),
    threads: int = 1,
) -> pa.Table:
    """A row of `SEEDS` for every seed, in the order given. Ids must differ.

    Seeds are weighed in an order that each one's own properties fix, so the file's order does not
    matter, and a new seed changes only the fate of seeds that a chain of likeness ties to it.
    """
    _warn_of_unmatched(exclude, seeds)
    excluded = frozenset(exclude)
    reasons = {seed.id: why for seed in seeds if (why := _unfit(seed, settings, excluded))}
    # An alignment says more than its master row, so it neither displaces nor is displaced.
    rivals = sorted((s for s in seeds if s.id not in reasons and not s.members), key=_preference)
    if settings.drop_contained:
        reasons.update(_contained(rivals))
        rivals = [seed for seed in rivals if seed.id not in reasons]
    reasons.update(_too_alike(rivals, settings.max_identity, threads))
    return table_of(seeds, reasons)


def _labels(seed: Seed) -> list[str]:
    return [label for label in (seed.id, seed.family, seed.superfamily, seed.fold) if label]


def _warn_of_unmatched(exclude: Collection[str], seeds: Sequence[Seed]) -> None:
    if unmatched := set(exclude) - {label for seed in seeds for label in _labels(seed)}:
        logger.warning("warning: no seed to exclude matches %s", ", ".join(sorted(unmatched)))


def _unfit(seed: Seed, settings: FilterSettings, excluded: frozenset[str]) -> str | None:
    if labels := [label for label in _labels(seed) if label in excluded]:
        return f"excluded: {labels[0]}"
    if seed.fold == _ARTIFACT_FOLD:
        return "artifact: an expression tag in SCOPe"
    if len(seed.residues) < settings.min_length:
        return f"short: {len(seed.residues)} residues, under {settings.min_length}"
    if (known := len(seed.residues) - seed.residues.count("X")) < settings.min_length:
        return f"short: {known} known residues, under {settings.min_length}"
    return None


def _preference(seed: Seed) -> tuple[bool, int, str]:
    """Those with a family first, since only they can name one; then the most known residues."""
    return seed.family is None, seed.residues.count("X") - len(seed.residues), seed.id


def _contained(seeds: Sequence[Seed]) -> Iterator[tuple[str, str]]:
    index = WordIndex([seed.residues for seed in seeds])
    lengths = np.array([len(seed.residues) for seed in seeds])
    for seed in seeds:
        candidates = index.candidates(seed.residues, edits=0)
        longer = (seeds[i] for i in candidates[lengths[candidates] > len(seed.residues)])
        if holder := next((other for other in longer if seed.residues in other.residues), None):
            yield seed.id, f"contained: in {holder.id}"


def _too_alike(seeds: Sequence[Seed], limit: float, threads: int) -> Iterator[tuple[str, str]]:
    """Keep each seed unless one that is kept already is at least `limit` identical to it."""
    sequences = np.array([seed.residues for seed in seeds], dtype=object)
    index = WordIndex(sequences.tolist())
    lengths = np.array([len(seed.residues) for seed in seeds])
    _, groups = np.unique([seed.superfamily for seed in seeds], return_inverse=True)
    kept = np.zeros(len(seeds), bool)
    least = limit - TOLERANCE
    progress = Progress("thinning seeds", len(seeds))
    for place, seed in enumerate(seeds):
        shortest, longest = lengths[place] * least, lengths[place] / least
        rivals = index.candidates(seed.residues, edits=int(longest * (1 - least)))
        rivals = rivals[kept[rivals]]
        rivals = rivals[(shortest <= lengths[rivals]) & (lengths[rivals] <= longest)]
        # A match is nearly always a relative, and finding one there spares all other pairs.
        is_relative = groups[rivals] == groups[place]
        for group in (rivals[is_relative], rivals[~is_relative]):
            if match := closest(seed.residues, sequences[group].tolist(), limit, threads):
                yield seed.id, f"similar: {match[1]:.1%} identical to {seeds[group[match[0]]].id}"
                break
        else:
            kept[place] = True
        progress.advance()
