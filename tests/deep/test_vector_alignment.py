"""The kernel's alignment of embeddings, against Smith-Waterman and Forward written plainly."""

import numpy as np
import pytest

from superfam._deep.projections import unit
from superfam._kernel.vector_alignment import Penalties, align_vectors, forward_vectors

PENALTIES = Penalties(pair=0.75, gap_open=3.0, gap_extend=0.5)


def random_vectors(dice, length, dimensions=12):
    return dice.integers(-127, 128, (length, dimensions)).astype(np.int8)


def aligned(query, seed):
    return align_vectors(query, seed, np.array([[0, len(query), 0, len(seed)]]), PENALTIES)


def pair_scores(query, seed):
    products = seed.astype(float) @ query.astype(float).T
    z_scores = (
        (products - products.mean(axis, keepdims=True))
        / np.sqrt(products.var(axis, keepdims=True) + 1)
        for axis in (0, 1)
    )
    return sum(z_scores) / 2 - PENALTIES.pair


def plain_best_score(scores):
    matched, inserted, deleted = np.full((3, len(scores) + 1, scores.shape[1] + 1), -np.inf)
    for (i, j), score in np.ndenumerate(scores):
        matched[i + 1, j + 1] = score + max(0, matched[i, j], inserted[i, j], deleted[i, j])
        for gaps, before in ((inserted, (i + 1, j)), (deleted, (i, j + 1))):
            opened = matched[before] - PENALTIES.gap_open
            gaps[i + 1, j + 1] = max(opened, gaps[before] - PENALTIES.gap_extend)
    return max(matched.max(), 0)


def score_of_path(scores, first_row, path):
    rows = np.flatnonzero(path >= 0)
    gaps = np.concatenate([np.diff(rows), np.diff(path[rows])]) - 1
    costs = PENALTIES.gap_open + PENALTIES.gap_extend * (gaps[gaps > 0] - 1)
    return scores[first_row + rows, path[rows]].sum() - costs.sum()


@pytest.mark.parametrize("length", [1, 2, 3, 5, 31, 32, 33, 70])
def test_score_and_path_are_the_best(length):
    dice = np.random.default_rng(length)
    for _ in range(8):
        query = random_vectors(dice, length)
        kept = query[dice.random(length) < 0.85]
        cut = dice.integers(len(kept) + 1)
        seed = np.vstack([kept[:cut], random_vectors(dice, dice.integers(1, 6)), kept[cut:]])
        found, scores = aligned(query, seed), pair_scores(query, seed)
        best = pytest.approx(plain_best_score(scores), abs=length / 128)  # the kernel truncates
        assert found.scores[0] == best
        assert score_of_path(scores, found.seed_starts[0], found.path(0)) == best


def test_positions_count_from_the_start_of_the_query_and_of_each_seed():
    dice = np.random.default_rng(0)
    query, others = random_vectors(dice, 90, 48), random_vectors(dice, 30, 48)
    seeds = np.vstack([others, query[20:40], others[:3], query[40:55], query[60:80]])
    found = align_vectors(query, seeds, np.array([[0, 9, 0, 9], [20, 80, 30, 88]]), PENALTIES)
    assert found.path(1).tolist() == [*range(20, 40), -1, -1, -1, *range(40, 55), *range(60, 80)]
    assert [column[1] for column in found[1:5]] == [20, 80, 0, 58]


def test_residues_that_are_all_alike_earn_nothing():
    vectors = np.full((50, 12), 30, np.int8)
    found = aligned(vectors, vectors)
    assert found.scores[0] == len(found.path(0)) == 0


@pytest.mark.parametrize("task", [(-1, 5, 0, 5), (0, 11, 0, 5), (3, 3, 0, 5), (0, 5, 8, 11)])
def test_a_range_out_of_bounds_is_refused(task):
    vectors = np.ones((10, 4), np.int8)
    with pytest.raises(ValueError, match="range"):
        align_vectors(vectors, vectors, np.array([task]), PENALTIES)


def plain_forward(scores):
    matched, inserted, deleted = np.full((3, len(scores) + 1, scores.shape[1] + 1), -np.inf)
    end = -np.log(scores.size) / 2
    for (i, j), score in np.ndenumerate(scores):
        ways = [end, matched[i, j], inserted[i, j], deleted[i, j]]
        matched[i + 1, j + 1] = score + np.logaddexp.reduce(ways)
        for gaps, before in ((inserted, (i + 1, j)), (deleted, (i, j + 1))):
            ways = matched[before] + np.log(0.03), gaps[before] + np.log(0.7)
            gaps[i + 1, j + 1] = np.logaddexp(*ways)
    return np.logaddexp.reduce(matched.ravel()) + end


@pytest.mark.parametrize("length", [1, 2, 7, 33, 150])  # the last would overflow without rescaling
def test_forward_sums_every_alignment_and_posteriors_are_its_gradient(length):
    dice = np.random.default_rng(length)
    query = unit(dice.standard_normal((length, 12), np.float32) + 0.5)
    seed = np.vstack([query[: length // 2], -query[:3], query[length // 2 + 1 :]])
    scores = 5 * (query - query.mean(axis=0)).astype(float) @ (seed - seed.mean(axis=0)).T - 0.75
    posteriors, nats = np.empty(scores.shape, np.float32), plain_forward(scores)
    assert forward_vectors(query, seed) == pytest.approx(nats, abs=1e-3)
    assert forward_vectors(query, seed, posteriors) == forward_vectors(query, seed)
    nudge = dice.standard_normal(scores.shape)
    slope = (plain_forward(scores + 1e-6 * nudge) - nats) / 1e-6
    assert (posteriors * nudge).sum() == pytest.approx(slope, abs=1e-3)


def test_forward_gives_nothing_for_what_two_proteins_share_everywhere():
    alike = unit(np.ones((200, 12), np.float32))
    assert forward_vectors(alike, alike) < 1
