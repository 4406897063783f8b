"""What is left of proteins once their certain domains are taken out."""

import numpy as np
from numpy.typing import NDArray

from superfam._kernel.gapped import Occurrences
from superfam._kernel.packing import Sequences

_CONFLICT = 0.2
_MARGIN = 6  # residues left at each end of a domain, which its neighbour may claim too
_SHORTEST_KEPT_INSERTION = 15


def unmasked(sequences: Sequences, best_first: Occurrences) -> NDArray[np.bool_]:
    """A flag for each residue. A hit that loses to a better one is no domain, and masks none."""
    owners, _, places = best_first.cells()
    owners, places = owners[places >= 0], places[places >= 0]
    cuts = np.searchsorted(owners, np.arange(len(best_first) + 1)).tolist()
    taken = np.zeros(len(sequences.residues), dtype=bool)
    winners = np.zeros(len(best_first), dtype=bool)
    for number in range(len(best_first)):
        own = places[cuts[number] : cuts[number + 1]]
        if np.count_nonzero(taken[own]) < _CONFLICT * len(own):
            taken[own] = winners[number] = True
    owners, places = owners[winners[owners]], places[winners[owners]]
    breaks = (np.diff(owners) != 0) | (np.diff(places) > _SHORTEST_KEPT_INSERTION)
    starts = np.append(places[:1], places[1:][breaks]) + _MARGIN
    ends = np.append(places[:-1][breaks], places[-1:]) + 1 - _MARGIN
    kept = np.ones(len(taken), dtype=bool)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        kept[start : max(start, end)] = False
    return kept
