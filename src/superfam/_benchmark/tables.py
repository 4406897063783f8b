"""The benchmark's tables."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pyarrow as pa

from superfam._benchmark.ranking import Ranking
from superfam._benchmark.split import Split
from superfam._core.columns import table_from_rows

Rankings = Mapping[tuple[str, str], Ranking]  # by test and method

MAX_EVALUE = 10.0
ERROR_RATES = {"models": 0.1, "library": 0.01}  # errors a query at which each test is summed up
_PROMISES = [float(f"{digit}e{power}") for power in range(-4, 1) for digit in (1, 2, 5)]

_TEXT, _LONG, _REAL = pa.string(), pa.int64(), pa.float64()
_KEY = {"test": _TEXT, "method": _TEXT}

DOMAINS = pa.schema({"domain_id": _TEXT, "superfamily": _TEXT, "held_out": pa.bool_()})
HITS = pa.schema(
    {**_KEY, "query_id": _TEXT, "evalue": _REAL, "right": pa.bool_(), "true_hits": _LONG}
    | {"false_hits": _LONG, "found": _REAL, "errors_per_query": _REAL}
)
ERRORS = pa.schema({**_KEY, "promised": _REAL, "observed": _REAL, "found": _REAL})
SUMMARY = pa.schema({**_KEY, "figure": _TEXT, "value": _REAL, "standard_error": _REAL})


def figures_of(test: str) -> dict[str, Callable[[Ranking], float]]:
    rate = ERROR_RATES[test]
    own_thresholds = {"found before the first error": Ranking.found_before_first_error}
    return {
        **(own_thresholds if test == "models" else {}),
        f"found at {rate} errors a query": partial(Ranking.found_at_errors, errors_per_query=rate),
        "found at E <= 0.01": partial(Ranking.found_at_evalue, evalue=0.01),
        "errors a query at E <= 0.01": partial(Ranking.errors_at_evalue, evalue=0.01),
    }


def domains_table(split: Split) -> pa.Table:
    parts = ((False, split.seeds), (True, split.held_out))
    rows = [(d.id, d.superfamily, held_out) for held_out, part in parts for d in part]
    return table_from_rows(DOMAINS, sorted(rows))


def hits_table(rankings: Rankings, split: Split) -> pa.Table:
    def rows() -> Iterator[tuple[object, ...]]:
        for (test, method), ranking in rankings.items():
            queries = split.seeds if test == "models" else split.held_out
            errors, found = ranking.curve()
            counts = np.cumsum(ranking.right), np.cumsum(~ranking.right)
            columns = (ranking.evalues, ranking.right, *counts, found[1:], errors[1:])
            for query, *values in zip(ranking.queries, *(c.tolist() for c in columns), strict=True):
                yield test, method, queries[query].id, *values

    return table_from_rows(HITS, rows())


def errors_table(rankings: Rankings) -> pa.Table:
    rows = (
        (*key, evalue, ranking.errors_at_evalue(evalue), ranking.found_at_evalue(evalue))
        for key, ranking in rankings.items()
        for evalue in (*_PROMISES, MAX_EVALUE)
    )
    return table_from_rows(ERRORS, rows)


def summary_table(rankings: Rankings) -> pa.Table:
    rows = (
        (test, method, name, figure(ranking), float(ranking.resampled(figure).std()))
        for (test, method), ranking in rankings.items()
        for name, figure in figures_of(test).items()
    )
    return table_from_rows(SUMMARY, rows)
