"""Models that add nothing to another of their superfamily."""

from collections import defaultdict
from collections.abc import Callable, Sequence, Set

from superfam._build.writing import Entry

_SHARED_TRAINING = 0.9


def mark_redundant(
    entries: Sequence[Entry],
    hits: Sequence[Set[int]],
    training: Callable[[Entry], Set[str]],
    *,
    prune: bool,
) -> None:
    """A model is held against those of its superfamily that hit more seeds and are not redundant.

    It is redundant if one of them hits every seed that it hits, and was trained on nearly all of
    its proteins.
    """
    by_superfamily = defaultdict(list)
    for entry, found in zip(entries, hits, strict=True):
        if entry.active:
            by_superfamily[entry.seed.superfamily].append((entry, found))
    for members in by_superfamily.values():
        kept: list[tuple[str, Set[int], Set[str]]] = []
        for entry, found in sorted(members, key=lambda m: (-len(m[1]), -(m[0].depth or 0))):
            proteins = training(entry)
            shares = [
                (_share(found, their_hits), _share(proteins, theirs), model_id)
                for model_id, their_hits, theirs in kept
            ]
            if shares:
                shared_hits, shared_training, other = max(shares, key=lambda s: (s[0] == 1, s[1]))
                entry.shared_hits = round(shared_hits, 3)
                entry.shared_training = round(shared_training, 3)
                if shared_hits == 1 and shared_training >= _SHARED_TRAINING:
                    entry.redundant_with, entry.active = other, not prune
                    continue
            kept.append((entry.model_id, found, proteins))


def _share(own: Set[object], theirs: Set[object]) -> float:
    return len(own & theirs) / len(own) if own else 0.0
