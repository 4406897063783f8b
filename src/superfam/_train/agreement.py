"""One alignment from several models: the most pairs of residues that they expect to be right."""

from collections.abc import Sequence

import numpy as np

from superfam._core.parallel import ordered_map
from superfam._kernel._training import Lattice, agreed_columns
from superfam._train.alignment import Alignment
from superfam._train.alphabets import Integers, Reals
from superfam._train.family import Family
from superfam._train.model import Model

_LEAST_POSTERIOR = 0.02
_PASSES = 4
_WIDTH_IN_MODELS = 4  # a bound on the columns, which keeps the time linear in the sequences


def agreed_alignment(
    family: Family, models: Sequence[Model], weights: Reals, threads: int
) -> Alignment:
    """Its match columns are all those in which the models placed a residue."""

    def posteriors_under(model: Model) -> Integers:
        return Lattice().posteriors(model.profile(), family.packed, _LEAST_POSTERIOR)

    posteriors = list(ordered_map(posteriors_under, models, threads))
    longest_first = np.argsort(-family.lengths, kind="stable").astype(np.int32)
    max_width = _WIDTH_IN_MODELS * max(model.columns for model in models)
    columns = agreed_columns(
        family.packed, posteriors, weights, np.tile(longest_first, _PASSES), max_width
    )
    return _with_unplaced_as_inserts(family, columns)


def _with_unplaced_as_inserts(family: Family, columns: Integers) -> Alignment:
    width = max(int(columns.max()) + 1, 1)
    # Lifting each sequence above the one before lets one running maximum serve them all.
    lift = family.owners.astype(np.int64) * (width + 1)
    last_node = np.maximum.accumulate(columns + 1 + lift) - lift
    return Alignment.of_paths(family, (2 * last_node + (columns < 0)).astype(np.int32), width)
