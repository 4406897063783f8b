"""Fit the weights of the deep pass to the seeds of a library, and write them into the package.

Each seed is searched with its own model left out, and a quarter of the seeds with their whole fold
left out. Those that lie in a protein of --database are searched inside it too, without which
repeats count for nothing. Each search uses projections that have not seen that seed or that fold.

Build LIBRARY from seeds.fa with `curation.borrow: false`, or other models will hold parts of the
one that is left out. WORK keeps the embeddings, at 5 kB a residue, and the results of the slow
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
from superfam._deep.matches import Evidence, unusual_composition
from superfam._deep.model_source import DEFAULT
from superfam._deep.weights import EXTRA_RESIDUES, Scoring, Weights, packaged_weights
from superfam._hmm.sequences import Seed
from superfam._library.library import Library

_TAIL = (0.002, 0.1)  # false domains a seed, between which the E-values are fitted
# Curation has seen the seeds, and sure hits use up some of the errors that an E-value allows.
_CAUTION = 1.25
_FALSE_SHARE = 0.1  # of the trials; compositions are compared at the cut-off that gives this
_CORRECTIONS = 3


def logistic_regression(terms: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Fit by Newton's method, with a slight ridge."""
    coefficients, ridge = np.zeros(terms.shape[1]), np.diag(terms.var(axis=0) + 1e-9)
    for _ in range(25):
        chances = expit(terms @ coefficients)
        curvature = (terms.T * chances * (1 - chances)) @ terms + ridge
        slope = terms.T @ (right - chances) - ridge @ coefficients
        coefficients += np.linalg.solve(curvature, slope)
    return coefficients


def false_scores(fit: CrossValidation, trial: Trial, coefficients: np.ndarray) -> list[float]:
    """Return the scores of the false domains that would be reported."""
    scores = {}
    for match in trial.findings.matches:
        score = coefficients @ match.evidence.terms()
        scores[as_hit(match, np.exp(-score), [])] = score
    domains = greedy(scores, match_states_conflict)
    return [scores[hit] for hit in domains if fit.verdict(trial.seed, hit.model) is False]


def fitted_tail(scores: list[list[float]], sizes: np.ndarray) -> tuple[float, float]:
    """Return the slope and the offset of `Scoring`, from the false scores of each trial."""
    ordered = np.sort(np.concatenate(scores))[::-1]
    ranks = np.geomspace(*(np.array(_TAIL) * len(scores)), 20).astype(int)
    rise, offset = np.polyfit(ordered[ranks], np.log(_CAUTION * (ranks + 1) / sizes.sum()), 1)
    return -rise, offset


def corrected_for_composition(
    fit: CrossValidation, trials: list[Trial], sizes: np.ndarray, coefficients: np.ndarray
) -> np.ndarray:
    """Change the weights of composition until biased seeds draw no more false domains than others.

    The regression alone falls short of that, because biased seeds also have many true matches.
    """
    biases = [unusual_composition(trial.known.domain.residues) for trial in trials]
    shares = [list(own.values()) for own in biases]
    terms = np.column_stack([shares, np.log(sizes), np.ones(len(sizes))])
    places = [1 + Evidence._fields.index(name) for name in biases[0]]
    coefficients = coefficients.copy()
    for _ in range(_CORRECTIONS):
        scores = [false_scores(fit, trial, coefficients) for trial in trials]
        best = np.array([max(own, default=-1e9) for own in scores])
        risks = logistic_regression(terms, best > np.quantile(best, 1 - _FALSE_SHARE))
        coefficients[places] -= risks[: len(places)] / fitted_tail(scores, sizes)[0]
    return coefficients


def fitted_scoring(fit: CrossValidation, trials: list[Trial]) -> Scoring:
    judged = [
        (match.evidence.terms(), right)
        for seed, _, _, found in trials
        for match in found.matches
        if (right := fit.verdict(seed, match.aligned.model)) is not None
    ]
    coefficients = logistic_regression(*map(np.array, zip(*judged, strict=True)))
    trials = [trial for trial in trials if trial.without_fold]
    sizes = np.array([trial.known.end - trial.known.start + 1 + EXTRA_RESIDUES for trial in trials])
    coefficients = corrected_for_composition(fit, trials, sizes, coefficients)
    print(f"{len(judged)} matches; coefficients {coefficients.round(3).tolist()}")
    scores = [false_scores(fit, trial, coefficients) for trial in trials]
    slope, offset = fitted_tail(scores, sizes)
    evalues = [n * np.exp(offset - slope * np.array(s)) for n, s in zip(sizes, scores, strict=True)]
    print_errors(trials, evalues)
    library = fit.library
    return Scoring(coefficients, slope, offset, library.effective_tests, library.active_count)


def print_errors(trials: list[Trial], evalues: list[np.ndarray]) -> None:
    """Print the false domains for each trial, in all and by SCOP class."""
    limits = np.array([0.001, 0.01, 0.1, 1])
    counts = np.array([(own[:, None] <= limits).sum(axis=0) for own in evalues])
    classes = np.array([trial.known.domain.superfamily[0] for trial in trials])
    groups = {"all": counts} | {name: counts[classes == name] for name in sorted(set(classes))}
    for name, own in groups.items():
        print(f"{name}, {len(own)} trials: {own.mean(axis=0).round(4)} at E <= {limits.tolist()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--database", type=Path, help="proteins in which to look for the seeds")
    parser.add_argument("-o", "--output", type=Path, default=packaged_weights(DEFAULT))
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
