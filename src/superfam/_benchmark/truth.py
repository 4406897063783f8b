"""Whether a hit is right, wrong, or neither."""

from collections.abc import Iterable

from superfam._core.sequences import Seed

# Folds that are built on one motif, and may well share an ancestor.
_KINDRED_FOLDS = {
    "Rossmann-like": "c.2 c.3 c.4 c.5 c.27 c.28 c.30 c.31 c.66 c.78 c.79 c.111",
    "helix-turn-helix": "a.4 a.6 a.35",
    "beta propeller": "b.66 b.67 b.68 b.69 b.70",
}
_MOTIFS = {fold: motif for motif, folds in _KINDRED_FOLDS.items() for fold in folds.split()}


def verdict(a: Seed, b: Seed, related: Iterable[tuple[str, str]] = ()) -> bool | None:
    """Right within a superfamily, wrong between folds, and neither where kinship is open."""
    if a.superfamily == b.superfamily:
        return True
    if a.fold and b.fold and _MOTIFS.get(a.fold, a.fold) == _MOTIFS.get(b.fold, b.fold):
        return None
    ours, theirs = (a.superfamily, a.fold), (b.superfamily, b.fold)
    if any((x in ours and y in theirs) or (y in ours and x in theirs) for x, y in related):
        return None
    return False
