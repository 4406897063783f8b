"""Build a library from nine tenths of CATH's domains, and classify the other tenth.

DATA holds swissprot50.fa.xz, and cath/ with s20.fa.xz and classes.tsv. A domain is right if its
best hit has its C.A.T.H code, and wrong if the two differ in C.A.T.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from measuring.processes import SUPERFAM, proteins_of, timed, write_fasta

import superfam
from superfam._benchmark.held_out import Hits, Split, rank_library, split_domains
from superfam._benchmark.methods import blast, blast_is_installed
from superfam._cli.options import add_threads
from superfam._common.settings import BenchmarkSettings
from superfam._library.classification import classified

MAX_EVALUE = 10


def cath_split(cath: Path, every: int) -> Split:
    """Hold out a random tenth of the domains, of every `every`th superfamily."""
    codes = dict(line.split() for line in (cath / "classes.tsv").read_text().splitlines())
    chosen = set(sorted(set(codes.values()))[::every])
    domains = [
        replace(classified(protein.id, codes[protein.id]), residues=protein.residues)
        for protein in proteins_of(cath / "s20.fa.xz")
        if codes[protein.id] in chosen
    ]
    return split_domains(domains, BenchmarkSettings(held_out=0.1, max_seeds=len(domains)))


def built_library(split: Split, database: Path, work: Path, threads: int) -> superfam.Library:
    seeds = write_fasta(work / "seeds.fa", ((seed.id, seed.residues) for seed in split.seeds))
    table, library = work / "classes.tsv", work / "library"
    rows = "".join(f"{seed.id}\t{seed.superfamily}\n" for seed in split.seeds)
    table.write_text(f"id\tsuperfamily\n{rows}")
    options = ("--classification", table, "--database", database, "--threads", threads)
    print("build:", timed(*SUPERFAM, "build", seeds, *options, "-o", library))
    return superfam.Library(library)


def superfam_hits(split: Split, library: superfam.Library, threads: int, deep: bool) -> Hits:
    held_out = [(domain.id, domain.residues) for domain in split.held_out]
    found = library.annotate(held_out, evalue=MAX_EVALUE, threads=threads, deep=deep)
    places = {seed.id: place for place, seed in enumerate(split.seeds)}
    best_last = sorted(found.domains.to_pylist(), key=lambda row: -row["evalue"])
    return {(places[row["seed_id"]], row["record"] - 1): row["evalue"] for row in best_last}


def blast_hits(split: Split, work: Path, threads: int) -> Hits:
    """Search the seeds with each held-out domain."""
    hits = blast(Split(split.held_out, split.seeds), MAX_EVALUE, work, threads)
    return {(seed, domain): evalue for (domain, seed), evalue in hits.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("work", type=Path, metavar="WORK", help="a folder for the library")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth superfamily")
    parser.add_argument("--deep", action="store_true", help="measure the deep pass too")
    add_threads(parser)
    arguments = parser.parse_args()
    data, work, threads = arguments.data, arguments.work, arguments.threads

    work.mkdir(parents=True, exist_ok=True)
    split = cath_split(data / "cath", arguments.every)
    known = {seed.superfamily for seed in split.seeds}
    findable = sum(domain.superfamily in known for domain in split.held_out)
    print(f"{len(split.seeds):,} seeds in {len(known):,} superfamilies")
    print(f"{len(split.held_out):,} domains held out, of which {findable:,} have a seeded one")
    library = built_library(split, data / "swissprot50.fa.xz", work, threads)
    methods = {"superfam": superfam_hits(split, library, threads, deep=False)}
    if arguments.deep:
        methods["superfam --deep"] = superfam_hits(split, library, threads, deep=True)
    if blast_is_installed():
        methods["BLAST"] = blast_hits(split, work, threads)
    for name, hits in methods.items():
        ranking = rank_library(hits, split)
        print(
            f"{name}: right at 1% wrong {ranking.found_at_errors(0.01):.3f}; at E <= 0.01, right "
            f"{ranking.found_at_evalue(0.01):.3f} and wrong {ranking.errors_at_evalue(0.01):.4f}"
        )


if __name__ == "__main__":
    main()
