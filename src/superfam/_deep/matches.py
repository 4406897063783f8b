"""Align a stretch to its likeliest seeds, and gather the evidence for each superfamily in it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from superfam._assign.overlaps import Candidate
from superfam._common.settings import SUPPORT_EVALUE
from superfam._deep.neighbours import nearest_seeds
from superfam._deep.projections import Embedding, unit
from superfam._deep.seed_index import SeedIndex
from superfam._deep.stretches import Stretch
from superfam._hmm.hits import length_cost
from superfam._kernel.alphabet import encode
from superfam._kernel.gapped import forward_singly
from superfam._kernel.packing import Integers
from superfam._kernel.vector_alignment import Penalties, align_vectors, forward_vectors
from superfam._library.library import Library

_PENALTIES = Penalties(pair=0.8, gap_open=5.0, gap_extend=0.5)
_LEAST_RESIDUES = 15
_HITS_ALIGNED = 3  # of one superfamily in one place
_MARGIN = 15  # residues, beyond those that a whole seed would cover
_COSINE_WEIGHT = 40.0  # against the alignment's score, in the first ranking
_SUPERFAMILIES_KEPT = 5  # in one place, besides those with a hit
_MODELS_SCORED = 3  # of one superfamily in one place
_FORWARD_MARGIN = 10  # residues
PIECE = 0.5  # of its seed; a smaller match may be the loose end of a domain, so it is no repeat
_USUAL_LENGTH = 130  # of a seed
_SOFTNESS = 0.05  # of the maximum over a superfamily's cosines


class Evidence(NamedTuple):
    """What speaks for one superfamily in one place."""

    hit_nats: float  # how far the best HMM hit's log E-value lies below that of the weakest kept
    hit_coverage: float  # of its model
    forward_bits: float  # of the best HMM over its usual score on decoys, with or without a hit
    alignment: float  # the log of the embeddings' best Forward score, adjusted for seed length
    seed_size: float  # the log of that seed's length
    cosine: float  # between mean embeddings: a soft maximum over the superfamily's seeds
    uniformity: float  # the length of the mean embedding, which is great in repetitive sequence
    is_repeat: bool  # of a superfamily of which the protein has a sure domain
    cysteines: float  # this and the next are from `unusual_composition`
    hydrophobic: float

    def terms(self) -> list[float]:
        """Return the terms of the logistic regression. The last four let it bend."""
        return [
            1.0,
            *self,
            self.alignment**2,
            max(self.cosine - 0.7, 0),
            self.hit_nats * self.alignment,
            self.hit_nats * self.cosine,
        ]


def unusual_composition(residues: str) -> dict[str, float]:
    """Measure two biases that draw false matches, as shares beyond those of ordinary proteins."""
    cysteines = residues.count("C") / len(residues)
    oily = sum(map(residues.count, "AFILMVW")) / len(residues)
    return {"cysteines": min(max(cysteines - 0.02, 0), 0.08), "hydrophobic": max(oily - 0.45, 0)}


class Match(NamedTuple):
    """A superfamily's best alignment in one place of a protein."""

    aligned: Candidate  # its E-value is not yet known
    hit: Candidate | None  # the best marginal hit of that superfamily there
    evidence: Evidence


class Target(NamedTuple):
    """What a stretch is searched against."""

    library: Library
    seeds: SeedIndex
    allowed: NDArray[np.bool_]  # for each model
    size: float  # relative to the library of the fit


class StretchSearch:
    """The alignments of one stretch. Positions count from its start until a `Match` is made."""

    def __init__(
        self,
        protein: str,
        stretch: Stretch,
        embedding: Embedding,
        hits: Sequence[Candidate],
        sure: Sequence[Candidate],
        target: Target,
    ) -> None:
        """`hits` are the marginal ones in the stretch, and `sure` the protein's sure domains."""
        self._present = {domain.superfamily for domain in sure}
        self._residues, self._offset = protein[stretch.start : stretch.end], stretch.start
        self._embedding, self._target, self._codes = embedding, target, encode(self._residues)
        self._protein_length = len(protein)
        self._hits: dict[int, list[Candidate]] = defaultdict(list)
        for hit in sorted(hits, key=Candidate.rank):
            self._hits[hit.superfamily].append(hit)

        library, index, length = target.library, target.seeds, len(self._residues)
        nearest = nearest_seeds(embedding, index, library.superfamilies, target.allowed)
        tasks = np.vstack([nearest, *self._tasks_of_hits()])
        tasks[:, 1:] = tasks[:, 1:].clip(0, length)
        tasks = np.unique(tasks, axis=0)
        self._models = models = tasks[:, 0]
        firsts, sizes = index.starts[models], index.lengths[models]
        ranges = np.column_stack([tasks[:, 1:], firsts, firsts + sizes])
        self._found = found = align_vectors(embedding.vectors, index.vectors, ranges, _PENALTIES)
        # A seed's mean is of all of it, so the stretch's takes in what its loose ends would cover.
        self._means = embedding.means(
            np.maximum(found.starts - found.seed_starts, 0),
            np.minimum(found.ends + sizes - found.seed_ends, length),
        )
        both = (self._means + embedding.means(found.starts, found.ends)) / 2
        cosines = (both * index.means[models]).sum(axis=1)
        self._ranking = found.scores / np.sqrt(sizes) + _COSINE_WEIGHT * cosines

    def matches(self) -> Iterator[Match]:
        """Yield a match for each of the best few superfamilies in each place."""
        found, superfamilies = self._found, self._target.library.superfamilies[self._models]
        order = np.argsort(-self._ranking, kind="stable")
        spans = found.ends - found.starts
        free, best = spans >= _LEAST_RESIDUES, list[int]()
        for task in order.tolist():
            if not free[task]:
                continue
            start, end = found.starts[task], found.ends[task]
            shared = np.minimum(found.ends, end) - np.maximum(found.starts, start)
            alike = free & (superfamilies == superfamilies[task])
            alike &= 2 * shared > np.minimum(spans, spans[task])
            free &= ~alike
            hits = self._hits.get(superfamilies[task], ())
            hit = next((h for h in hits if _in_one_place(self._place(h), (start, end))), None)
            if hit or np.count_nonzero(2 * shared[best] > spans[task]) < _SUPERFAMILIES_KEPT:
                best.append(task)
                yield self._match(order[alike[order]][:_MODELS_SCORED], hit)

    def _place(self, hit: Candidate) -> tuple[int, int]:
        return hit.start - 1 - self._offset, hit.end - self._offset

    def _tasks_of_hits(self) -> Iterator[tuple[int, int, int]]:
        for hits in self._hits.values():
            taken: list[tuple[int, int]] = []
            for hit in hits:
                start, end = place = self._place(hit)
                if sum(_in_one_place(place, other) for other in taken) < _HITS_ALIGNED:
                    taken.append(place)
                    before, after = hit.model_start - 1, hit.model_length - hit.model_end
                    yield hit.model, start - before - _MARGIN, end + after + _MARGIN

    def _match(self, tasks: Integers, hit: Candidate | None) -> Match:
        """Weigh the alignments of one superfamily in one place, which come best first."""
        (library, index, allowed, size), found, task = self._target, self._found, tasks[0]
        models, start, end = self._models[tasks], int(found.starts[task]), int(found.ends[task])
        model, superfamily = int(models[0]), int(library.superfamilies[models[0]])

        firsts = np.maximum(found.starts[tasks] - _FORWARD_MARGIN, 0)
        lasts = np.minimum(found.ends[tasks] + _FORWARD_MARGIN, len(self._codes))
        forward = forward_singly(
            library.profiles, self._codes, np.column_stack([models, firsts, lasts])
        )
        bits = forward - length_cost(lasts - firsts) - library.distributions.offsets[models]
        backwards = self._codes[firsts[0] : lasts[0]][::-1].copy()
        reverse = forward_singly(
            library.profiles, backwards, np.array([[model, 0, len(backwards)]])
        )
        path, first_column = found.path(task), int(found.seed_starts[task])
        aligned = Candidate(
            model=model,
            start=self._offset + start + 1,
            end=self._offset + end,
            model_start=first_column + 1,
            model_end=first_column + len(path),
            evalue=math.inf,
            bit_score=round(float(forward[0] - length_cost(np.array(self._protein_length))), 2),
            reverse_score=round(float(forward[0] - reverse[0]), 2),
            alignment=alignment_text(self._residues, path.tolist()),
            superfamily=superfamily,
            model_length=int(index.lengths[model]),
        )

        nats, seed_length = max(map(self._forward_of_embeddings, tasks.tolist()))
        members = index.means[allowed & (library.superfamilies == superfamily)]
        odds = np.exp((members @ self._means[task]).astype(float) / _SOFTNESS)
        total = self._embedding.sums[end] - self._embedding.sums[start]
        evidence = Evidence(
            hit_nats=max(math.log(SUPPORT_EVALUE * size / hit.evalue), 0) if hit else 0,
            hit_coverage=hit.coverage if hit else 0,
            forward_bits=float(np.clip(bits.max(), -5, 20)),
            # False scores have a heavy tail, and grow with the length of the seed.
            alignment=math.log(10 + max(nats, 0) * (_USUAL_LENGTH / seed_length) ** 0.25),
            seed_size=math.log(seed_length / _USUAL_LENGTH),
            cosine=_SOFTNESS * math.log(odds.sum()),
            uniformity=float(np.linalg.norm(total)) / (end - start),
            is_repeat=superfamily in self._present and aligned.coverage >= PIECE,
            **unusual_composition(self._residues[start:end]),
        )
        return Match(aligned, hit, evidence)

    def _forward_of_embeddings(self, task: int) -> tuple[float, int]:
        """Score a task's seed against all that it would cover. Return the nats and its length."""
        index, found, model = self._target.seeds, self._found, self._models[task]
        first, length = index.starts[model], int(index.lengths[model])
        start = max(found.starts[task] - found.seed_starts[task] - _MARGIN, 0)
        end = found.ends[task] + length - found.seed_ends[task] + _MARGIN
        rows = self._embedding.vectors[start:end], index.vectors[first : first + length]
        return forward_vectors(*(unit(row.astype(np.float32)) for row in rows)), length


def alignment_text(residues: str, path: Sequence[int]) -> str:
    """Write a path as a hit's alignment: upper case for a match, lower case for an insert."""
    pieces, place = [], path[0]
    for matched in path:
        if matched < 0:
            pieces.append("-")
        else:
            pieces += [residues[place:matched].lower().replace("*", "x"), residues[matched]]
            place = matched + 1
    return "".join(pieces)


def _in_one_place(one: tuple[int, int], other: tuple[int, int]) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return 2 * shared > min(one[1] - one[0], other[1] - other[0])
