"""Choose hits that do not conflict."""

import heapq
import math
from collections.abc import Sequence

from superfam._assign.candidates import Candidate, Rule
from superfam._assign.neighbours import Neighbours

_MOST_STATES = 200  # beyond this many ways to go on, only the best are followed
_LEAST_WEIGHT = 0.01

_Chain = tuple[Candidate, "_Chain"] | None


def greedy(candidates: Sequence[Candidate], conflict: Rule) -> list[Candidate]:
    """Best first."""
    chosen, placed = [], Neighbours()
    for candidate in sorted(candidates, key=Candidate.rank):
        if not any(conflict(better, candidate) for better in placed.of(candidate)):
            chosen.append(candidate)
            placed.add(candidate)
    return chosen


def weight(candidate: Candidate, cutoff: float) -> float:
    """Bits beyond the cut-off, so that each further domain must earn its place."""
    return max(candidate.merit + math.log2(cutoff), _LEAST_WEIGHT)


def best_total(candidates: Sequence[Candidate], conflict: Rule, cutoff: float) -> list[Candidate]:
    """Along the protein, keeping the best choice so far for each set of later hits that it bars.

    Unlike a recurrence over intervals, this allows one domain inside another's insertion.
    """
    order = sorted(candidates, key=lambda candidate: (candidate.start, candidate.rank()))
    ranks = [candidate.rank() for candidate in order]
    states: dict[int, tuple[float, _Chain]] = {0: (0.0, None)}
    for place, candidate in enumerate(order):
        bars = 0
        for later in range(place + 1, len(order)):
            if order[later].start > candidate.end:
                break
            pair = (candidate, order[later])
            bars |= conflict(*pair[:: 1 if ranks[place] <= ranks[later] else -1]) << later - place
        gain = weight(candidate, cutoff)
        options = list(states.items())
        options += [
            (barred | bars, (total + gain, (candidate, chain)))
            for barred, (total, chain) in options
            if not barred & 1
        ]
        states = {}
        for barred, state in options:
            if barred >> 1 not in states or state[0] > states[barred >> 1][0]:
                states[barred >> 1] = state
        if len(states) > _MOST_STATES:
            states = dict(heapq.nlargest(_MOST_STATES, states.items(), key=lambda item: item[1][0]))
    chosen, link = [], states[0][1]
    while link:
        chosen.append(link[0])
        link = link[1]
    # Where the search was cut short, it must still do no worse than taking the best first.
    options_left = (chosen, greedy(candidates, conflict))
    return max(options_left, key=lambda hits: sum(weight(hit, cutoff) for hit in hits))
