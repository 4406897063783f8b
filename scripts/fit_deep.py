"""Fit the weights of the deep pass to the seeds of a library, and write them into the package.

Each seed is searched with its own model left out, and a quarter of the seeds with their whole fold
left out. Those that lie in a protein of --database are searched inside it too, without which
repeats count for nothing. Each search uses projections that have not seen that seed or that fold.

Build LIBRARY from seeds.fa with `curation.borrow: false`, or other models will hold parts of the
one that is left out. WORK keeps the embeddings, at 4 kB a residue, and the results of the slow
steps. The first run takes about an hour of CPU time.
"""

import argparse
from pathlib import Path

import numpy as np
from deep_fitting.trials import CrossValidation, Trial
from measuring import known_domains
from scipy.special import expit

from superfam._assign.overlaps import greedy, match_states_conflict
from superfam._deep.deep_search import as_hit
from superfam._deep.weights import EXTRA_RESIDUES, PACKAGED_WEIGHTS, Scoring, Weights
from superfam._hmm.sequences import Seed
from superfam._library.library import Library

_TAIL = (0.002, 0.1)  # false domains a seed, between which the E-values are fitted
# Curation has seen the seeds, and sure hits use up some of the errors that an E-value allows.
_CAUTION = 1.25


def logistic_regression(terms: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Fit by Newton's method, with a slight ridge."""
    coefficients, ridge = np.zeros(terms.shape[1]), np.diag(terms.var(axis=0) + 1e-9)
    for _ in range(25):
        chances = expit(terms @ coefficients)
        curvature = (terms.T * chances * (1 - chances)) @ terms + ridge
        slope = terms.T @ (right - chances) - ridge @ coefficients
        coefficients += np.linalg.solve(curvature, slope)
    return coefficients


def false_scores(fit: CrossValidation, trials: list[Trial], coefficients: np.ndarray) -> np.ndarray:
    """Return the scores of the false domains that would be reported, best first."""
    scores = []
    for seed, _, _, found in trials:
        own = {}
        for match in found.matches:
            score = coefficients @ match.evidence.terms()
            own[as_hit(match, np.exp(-score), [])] = score
        domains = greedy(own, match_states_conflict)
        scores += [own[hit] for hit in domains if fit.verdict(seed, hit.model) is False]
    return np.sort(scores)[::-1]


def fitted_scoring(fit: CrossValidation, trials: list[Trial]) -> Scoring:
    judged = [
        (match.evidence.terms(), right)
        for seed, _, _, found in trials
        for match in found.matches
        if (right := fit.verdict(seed, match.aligned.model)) is not None
    ]
    coefficients = logistic_regression(*map(np.array, zip(*judged, strict=True)))
    print(f"{len(judged)} matches; coefficients {coefficients.round(3).tolist()}")
    trials = [trial for trial in trials if trial.without_fold]
    scores = false_scores(fit, trials, coefficients)
    residues = sum(trial.known.end - trial.known.start + 1 + EXTRA_RESIDUES for trial in trials)
    ranks = np.geomspace(*(np.array(_TAIL) * len(trials)), 20).astype(int)
    rise, offset = np.polyfit(scores[ranks], np.log(_CAUTION * (ranks + 1) / residues), 1)
    for evalue in (0.001, 0.01, 0.1, 1):
        count = np.sum(np.exp(offset + rise * scores) * residues / len(trials) <= evalue)
        print(f"E <= {evalue}: {count / len(trials):.4f} false domains for each of {len(trials)}")
    library = fit.library
    return Scoring(coefficients, -rise, offset, library.effective_tests, library.active_count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--database", type=Path, help="proteins in which to look for the seeds")
    parser.add_argument("-o", "--output", type=Path, default=PACKAGED_WEIGHTS)
    given = parser.parse_args()
    library = Library(given.library)
    columns = ("seed_id", "seed_residues", "superfamily", "superfamily_name")
    seeds = list(map(Seed, *map(library.column, columns)))
    placed = known_domains.placed_in_database(given.database, seeds) if given.database else []
    fit = CrossValidation(library, known_domains.alone(seeds), given.work)
    trials = list(fit.trials(placed))
    Weights(fit.projections(), fitted_scoring(fit, trials)).write(given.output)


if __name__ == "__main__":
    main()
