"""The benchmark's two plots, each with a panel for each test."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from superfam._benchmark.tables import ERROR_RATES, MAX_EVALUE, Rankings
from superfam._core.files import written_whole

_TITLES = {"models": "Each model against the held-out domains", "library": "Each domain's best hit"}
_QUERIES = {"models": "model", "library": "domain"}
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = {
    "superfam": "#0072b2",
    "jackhmmer": "#d55e00",
    "double-blast": "#009e73",
    "blast": "#555555",
}
_LEAST_EVALUE = 1e-4


def plot_true_against_false(rankings: Rankings, path: Path) -> None:
    with _panels(path) as panels:
        for (test, method), ranking in rankings.items():
            axes = panels[test]
            axes.step(*ranking.curve(), where="post", label=method, color=_COLOURS[method])
            axes.set_xscale("symlog", linthresh=1 / len(ranking.findable), linscale=0.3)
        for test, axes in panels.items():
            axes.axvline(ERROR_RATES[test], color="black", linestyle=":", linewidth=1)
            axes.set(xlabel=f"False hits a {_QUERIES[test]}", ylabel="Share of true hits found")
            axes.set(xlim=(0, MAX_EVALUE if test == "models" else 1), ylim=(0, 1.02))


def plot_observed_against_promised(rankings: Rankings, path: Path) -> None:
    with _panels(path) as panels:
        for (test, method), ranking in rankings.items():
            wrong = ~ranking.right
            evalues = ranking.evalues[wrong].clip(_LEAST_EVALUE / 2)
            errors = ranking.curve()[0][1:][wrong]
            panels[test].step(evalues, errors, where="post", label=method, color=_COLOURS[method])
        for test, axes in panels.items():
            span = (_LEAST_EVALUE, MAX_EVALUE if test == "models" else 1)
            axes.plot(span, span, color="black", linestyle=":", linewidth=1, label="as promised")
            axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
            axes.set(xlabel="E-value", ylabel=f"False hits a {_QUERIES[test]}")


@contextmanager
def _panels(path: Path) -> Iterator[dict[str, Axes]]:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = dict(zip(_TITLES, figure.subplots(1, len(_TITLES)), strict=True))
    yield panels
    for test, axes in panels.items():
        axes.set_title(_TITLES[test])
        axes.grid(alpha=0.25)
        axes.legend()
    with written_whole(path) as scratch:
        figure.savefig(scratch, format="png", dpi=100, metadata={"Software": None})
