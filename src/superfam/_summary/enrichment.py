"""Superfamilies that a genome or a group has more or less of than the other genomes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from superfam._core.columns import table_from_columns
from superfam._core.summary_tables import ENRICHMENT
from superfam._summary.census import Census
from superfam._summary.statistics import Reals, benjamini_hochberg, fisher_p_values


@dataclass
class Sample:
    """The proteins with a domain in some genomes, and how many of them have each superfamily."""

    total: int = 0
    proteins: Counter[str] = field(default_factory=Counter)

    def add(self, census: Census) -> None:
        self.total += census.proteins_with_domain
        self.proteins.update(census.superfamilies)


def enrichment(
    level: str, name: str, sample: Sample, whole: Sample, names: Mapping[str, str]
) -> pa.Table:
    """Test each superfamily of `whole`, which includes `sample`. Empty if either side is."""
    other_total = whole.total - sample.total
    labels = sorted(whole.proteins) if sample.total and other_total else []
    inside = np.array([sample.proteins[label] for label in labels], dtype=float)
    outside = np.array([whole.proteins[label] for label in labels], dtype=float) - inside
    p_values = fisher_p_values(inside, sample.total, outside, other_total)
    # A pseudocount of one protein, shared by size, keeps the ratio finite and never flips it.
    pseudocount = 1 / max(whole.total, 1)
    ratios = (inside / max(sample.total, 1) + pseudocount) / (
        outside / max(other_total, 1) + pseudocount
    )
    return table_from_columns(
        ENRICHMENT,
        {
            "level": [level] * len(labels),
            "name": [name] * len(labels),
            "superfamily": labels,
            "superfamily_name": [names[label] for label in labels],
            "proteins": inside,
            "total": [sample.total] * len(labels),
            "other_proteins": outside,
            "other_total": [other_total] * len(labels),
            "log2_ratio": _rounded(np.log2(ratios)),
            "p_value": _rounded(p_values),
            "q_value": _rounded(benjamini_hochberg(p_values)),
        },
    )


def _rounded(values: Reals) -> list[float]:
    """The last digits of NumPy's `exp` and `log` depend on the instruction set."""
    return [float(f"{value:.6g}") for value in values.tolist()]
