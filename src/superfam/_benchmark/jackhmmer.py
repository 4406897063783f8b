"""jackhmmer, through pyhmmer: grow a model on the database, then search with it."""

from collections.abc import Iterable
from typing import Any

from pyhmmer import easel, hmmer, plan7

from superfam._benchmark.ranking import Hits
from superfam._benchmark.split import Split
from superfam._core.progress import Progress

_ROUNDS = 4
_FILTERS = {"F1": 0.02, "F2": 1e-3, "F3": 1e-5}
_LONGEST = 100_000  # HMMER refuses longer sequences


def jackhmmer(split: Split, database: Iterable[str], max_evalue: float, threads: int) -> Hits:
    alphabet = easel.Alphabet.amino()
    background = plan7.Background(alphabet)
    proteins = _digital((text[:_LONGEST] for text in database), alphabet)
    seeds = _digital((seed.residues for seed in split.seeds), alphabet, prefix="seed")
    targets = _digital((domain.residues for domain in split.held_out), alphabet)
    progress = Progress("jackhmmer", len(seeds))
    # HMMER's filters suit large databases; on few targets they would cut hits well short of E.
    chance = max_evalue / len(targets)
    filters: dict[str, Any] = {name: max(usual, chance) for name, usual in _FILTERS.items()}
    hits = {}
    grown: Any = hmmer.jackhmmer(seeds, proteins, max_iterations=_ROUNDS, cpus=threads)
    for seed, last_round in enumerate(grown):
        # jackhmmer stops before making a model of its last round's recruits; ours has them.
        builder = plan7.Builder(alphabet, architecture="hand")
        model, _, _ = builder.build_msa(last_round.msa, background)
        pipeline = plan7.Pipeline(alphabet, E=max_evalue, **filters)
        for hit in pipeline.search_hmm(model, targets).reported:
            hits[seed, int(hit.name)] = hit.evalue
        progress.advance()
    return hits


def _digital(sequences: Iterable[str], alphabet: easel.AA, prefix: str = "") -> Any:
    named = (
        easel.TextSequence(name=f"{prefix}{number}", sequence=residues).digitize(alphabet)
        for number, residues in enumerate(sequences)
    )
    return easel.DigitalSequenceBlock(alphabet, named)
