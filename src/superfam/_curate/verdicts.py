"""Rebuild the models that hit other folds, and name the relations that no rebuilding removes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from superfam._build.writing import Entry
from superfam._curate.links import Findings, pair_of

Pair = tuple[str, str]
Examine = Callable[[Sequence[Entry]], list[Findings]]
Rebuild = Callable[[Sequence[Entry], int], list[Entry]]

_STRICTEST = 2
_MOST_LINKS = 3  # a model that keeps more is promiscuous, not a witness of relations


@dataclass(frozen=True)
class Curated:
    entries: list[Entry]
    findings: list[Findings]
    related: list[tuple[str, str, str, int, float]]  # rows of related.parquet


def curate(grown: Sequence[Entry], examine: Examine, rebuild: Rebuild) -> Curated:
    entries, first = list(grown), examine(grown)
    findings = list(first)
    related = dict.fromkeys(_reciprocal(entries, first), "reciprocal")

    def errors(model: int, found: Findings) -> list[str]:
        own = entries[model].seed.superfamily
        return sorted(other for other in found.links if pair_of(own, other) not in related)

    for strictness in range(1, _STRICTEST + 1):
        faulty = [model for model, found in enumerate(findings) if errors(model, found)]
        rebuilt = rebuild([entries[model] for model in faulty], strictness)
        for model, entry, found in zip(faulty, rebuilt, examine(rebuilt), strict=True):
            entries[model], findings[model] = entry, found
    lasting = [errors(model, found) for model, found in enumerate(findings)]
    for entry, others in zip(entries, lasting, strict=True):
        if len(others) <= _MOST_LINKS:
            related |= {pair_of(entry.seed.superfamily, other): "persistent" for other in others}
    for model, found in enumerate(first):
        if not errors(model, found):  # its links proved real, so strictness would only blunt it
            entries[model], findings[model] = grown[model], found
        _judge(
            entries[model], findings[model], errors(model, findings[model]), errors(model, found)
        )
    return Curated(entries, findings, _related_rows(related, entries, findings))


def _reciprocal(entries: Sequence[Entry], findings: Sequence[Findings]) -> list[Pair]:
    """A slip in training runs one way. A link whose other end hits back is a real likeness."""
    linked, hit = set(), set()
    for entry, found in zip(entries, findings, strict=True):
        linked |= {(entry.seed.superfamily, other) for other in found.links}
        hit |= {(entry.seed.superfamily, other) for other in found.wrong}
    return [pair_of(one, other) for one, other in linked if (other, one) in hit]


def _judge(entry: Entry, found: Findings, left: list[str], at_first: list[str]) -> None:
    entry.false_hits = found.false_hits
    if left:
        verdict, reason = "unreliable", f"at its strictest, still hits {', '.join(left)}"
    elif entry.strictness:
        verdict, reason = "rebuilt", f"its first form hit {', '.join(at_first)}"
    elif found.links:
        verdict, reason = "related", f"hits related {', '.join(sorted(found.links))}"
    elif found.wrong:
        verdict, reason = "scoring-error", f"marginal hits to {', '.join(sorted(found.wrong))}"
    else:
        verdict, reason = "clean", None
    entry.verdict, entry.verdict_reason, entry.active = verdict, reason, not left


def _related_rows(
    related: dict[Pair, str], entries: Sequence[Entry], findings: Sequence[Findings]
) -> list[tuple[str, str, str, int, float]]:
    evalues = defaultdict(list)
    for entry, found in zip(entries, findings, strict=True):
        for other, values in found.wrong.items():
            evalues[pair_of(entry.seed.superfamily, other)].append(min(values))
    return [
        (*pair, source, len(evalues[pair]), float(f"{min(evalues[pair]):.3g}"))
        for pair, source in sorted(related.items())
        if evalues[pair]
    ]
