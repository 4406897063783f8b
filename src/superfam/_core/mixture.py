"""A Dirichlet mixture over the amino acids of a column, fitted by scripts/fit_priors.py."""

from functools import cache

import numpy as np
from scipy.special import gammaln

from superfam._core.files import PACKAGED_DATA
from superfam._kernel.packing import Reals


@cache
def _components() -> tuple[Reals, Reals]:
    with (PACKAGED_DATA / "mixture.tsv").open() as stream:
        table = np.loadtxt(stream)
    return np.log(table[:, 0]), table[:, 1:]


def posterior_mean(counts: Reals) -> Reals:
    """Emission probabilities from weighted counts, both [column, 20]."""
    log_shares, alphas = _components()
    totals, strengths = counts.sum(axis=1, keepdims=True), alphas.sum(axis=1)
    evidence = log_shares + gammaln(strengths) - gammaln(totals + strengths)
    columns, acids = np.nonzero(counts)
    if len(columns):
        terms = gammaln(counts[columns, acids, None] + alphas.T[acids]) - gammaln(alphas.T)[acids]
        firsts = np.flatnonzero(np.diff(columns, prepend=-1))
        evidence[columns[firsts]] += np.add.reduceat(terms, firsts)
    shares = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True) * (totals + strengths)
    # einsum, unlike BLAS, sums in the same order on every processor.
    prior = np.einsum("ck,ka->ca", shares, alphas)
    return np.asarray(prior + counts * shares.sum(axis=1, keepdims=True))
