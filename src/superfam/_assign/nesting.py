"""Recover the domains that a long hit has swallowed.

An alignment often runs through an inserted domain, or on into the next one, with match states that
score next to nothing. It then conflicts with the right hit for those residues. The functions here
give such residues to the hit that explains them better.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from superfam._assign.overlaps import (
    Candidate,
    PositionIndex,
    greedy,
    in_conflict,
    match_states_conflict,
    weight,
)
from superfam._kernel.alphabet import BACKGROUND, UNKNOWN, encode
from superfam._kernel.packing import Profiles, Reals, probabilities_of

# A hit must be this significant, after paying for the residues that it takes, to change another.
_EVALUE = 1e-2
_WHOLE = 0.6  # of a model's columns; a hit that matches fewer is a fragment
_GAP_BITS = 4.0  # a rough cost of opening an insertion or a deletion
_LEAST_KEPT = 0.5  # of a hit's match states, when it gives way
_LEAST_RESIDUES = 30
_TRIED = 3  # hits of one superfamily against one domain


def with_swallowed_domains(
    chosen: Sequence[Candidate], candidates: Sequence[Candidate], profiles: Profiles, cutoff: float
) -> list[Candidate]:
    """Return `chosen`, revised wherever one of the other candidates raises the total score."""
    limit, domains = min(cutoff, _EVALUE), dict.fromkeys(chosen)
    losers = [hit for hit in candidates if hit.evalue <= limit and hit not in domains]
    if not losers:
        return list(chosen)
    losers.sort(key=Candidate.rank)
    placed, lost = PositionIndex(chosen), PositionIndex(losers)

    def exchange(old: Sequence[Candidate], new: Sequence[Candidate]) -> None:
        for hit in old:
            placed.remove(hit)
            del domains[hit]
        for hit in new:
            placed.add(hit)
            domains[hit] = None

    def rivals_of(hit: Candidate) -> list[Candidate]:
        near = placed.overlapping(hit)
        return [other for other in near if in_conflict(hit, other, match_states_conflict)]

    def can_exchange(old: Sequence[Candidate], new: Sequence[Candidate]) -> bool:
        """A hit that is cut back is smaller and weaker, so a slight overlap may now be too much."""
        return all(set(rivals_of(hit)) <= set(old) for hit in new) and not any(
            in_conflict(*pair, match_states_conflict) for pair in combinations(new, 2)
        )

    for domain in chosen:
        parts = [hit for hit in lost.overlapping(domain) if _could_be_part(hit, domain)]
        if len(parts) > 1:
            parts = greedy((p for p in parts if rivals_of(p) == [domain]), match_states_conflict)
            if len(parts) > 1 and sum(weight(p, limit) for p in parts) > weight(domain, limit):
                exchange([domain], parts)

    tries: dict[tuple[int, Candidate], int] = {}
    for hit in losers:
        rivals = [] if hit in domains else rivals_of(hit)
        if not rivals or any(rival.superfamily == hit.superfamily for rival in rivals):
            continue
        key = hit.superfamily, rivals[0]
        tries[key] = tries.get(key, 0) + 1
        revised = _side_by_side(hit, rivals, profiles, limit) if tries[key] <= _TRIED else None
        if revised and can_exchange(rivals, revised):
            exchange(rivals, revised)
    return list(domains)


def _could_be_part(hit: Candidate, domain: Candidate) -> bool:
    """Say whether a hit could be one of several whole domains that a longer hit spans."""
    return hit.coverage >= _WHOLE and hit.shared(domain) <= domain.size - _LEAST_RESIDUES


def _side_by_side(
    hit: Candidate, rivals: Sequence[Candidate], profiles: Profiles, limit: float
) -> list[Candidate] | None:
    """Return the hit and its rivals with their shared residues divided, if all can then stand."""
    revised = []
    for rival in rivals:
        shared = hit.shared(rival)
        can_yield = [one for one in (hit, rival) if shared <= (1 - _LEAST_KEPT) * one.size]
        costs = {
            one: _bits_within(one, rival if one is hit else hit, profiles) for one in can_yield
        }
        if not costs:
            return None
        loser = min(costs, key=costs.__getitem__)
        # The new domain pays for whatever the two hits lose together, whichever gives way.
        if math.log2(limit / hit.evalue) < costs[loser]:
            return None
        rest = _without(loser, rival if loser is hit else hit, costs[loser])
        if rest is None or rest.evalue > limit:
            return None
        hit, rival = (rest, rival) if loser is hit else (hit, rest)
        revised.append(rival)
    return [*revised, hit] if hit.coverage >= _LEAST_KEPT * _WHOLE else None


def _bits_within(hit: Candidate, other: Candidate, profiles: Profiles) -> float:
    """Return the part of a hit's score that it earns inside the segments of another."""
    bits = _residue_bits(hit, profiles)
    inside = (bits[max(a - hit.start, 0) : max(b + 1 - hit.start, 0)] for a, b in other.segments())
    return max(float(sum(part.sum() for part in inside)), 0.0)


def _residue_bits(hit: Candidate, profiles: Profiles) -> Reals:
    """Return what each residue from start to end adds to a hit's score, roughly."""
    letters = np.frombuffer(hit.alignment.encode(), np.uint8)
    deleted, inserted = letters == ord("-"), letters >= ord("a")
    codes, columns = encode(hit.alignment), hit.model_start - 2 + np.cumsum(~inserted)
    scored = ~inserted & (codes < UNKNOWN)
    emitted = probabilities_of(profiles[hit.model][columns[scored], codes[scored]])
    bits = np.zeros(len(letters))
    bits[scored] = np.log2(emitted / BACKGROUND[codes[scored]]).round(3)
    in_gap = deleted | inserted
    bits[:-1][in_gap[1:] & ~in_gap[:-1]] -= _GAP_BITS
    return np.asarray(bits[~deleted])


def _without(hit: Candidate, other: Candidate, bits: float) -> Candidate | None:
    """Return `hit` with the segments of `other` made an insertion, or cut off at its ends."""
    taken = {place for start, end in other.segments() for place in range(start, end + 1)}
    kept = []  # the residues that stay in match states, as (place, column)
    place, column = hit.start, hit.model_start
    for letter in hit.alignment:
        if letter != "-" and not letter.islower() and place not in taken:
            kept.append((place, column))
        place += letter != "-"
        column += not letter.islower()
    if len(kept) < max(_LEAST_RESIDUES, _LEAST_KEPT * hit.size):
        return None
    residues, pieces = hit.alignment.replace("-", ""), []
    last_place, last_column = kept[0][0] - 1, kept[0][1] - 1
    for place, column in kept:
        skipped = residues[last_place + 1 - hit.start : place - hit.start]
        pieces += ["-" * (column - last_column - 1), skipped.lower().replace("*", "x")]
        pieces.append(residues[place - hit.start])
        last_place, last_column = place, column
    return replace(
        hit,
        start=kept[0][0],
        end=last_place,
        model_start=kept[0][1],
        model_end=last_column,
        alignment="".join(pieces),
        evalue=float(f"{hit.evalue * 2 ** min(bits, 1000):.5g}"),
        bit_score=round(hit.bit_score - bits, 2),
        reverse_score=round(hit.reverse_score - bits, 2),
    )
