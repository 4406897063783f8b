"""Make the files of example/ from Swiss-Prot, as Debian's `metastudent-data` carries it.

    apt-get install ncbi-blast+ && apt-get download metastudent-data
    dpkg-deb -x metastudent-data_*.deb data
    python scripts/make_example.py data/usr/share/metastudent-data/dataset_201401

With `--check ASTRAL.fa`, only hold each row of example_seeds.tsv against its best BLAST hit there.
"""

import argparse
import csv
import gzip
import random
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

HERE = Path(__file__).resolve().parent
EXAMPLE = HERE.parent / "example"

# The package names no species, but Swiss-Prot gave each of these genomes a run of accessions.
PROTEOMES = {
    "mycoplasma_genitalium": ("P47246", "P47705"),
    "escherichia_coli_sample": ("P0A6A0", "P0A7Z9"),
}
HOMOLOGUES_A_SEED = 28
UNRELATED = 600
SEARCHED = 150_000  # proteins drawn at random: enough homologues, in a third of the time
LONGEST_PROTEIN = 1200


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("dataset", type=Path, help="the folder with BPO, CCO and MFO in it")
    parser.add_argument("--check", type=Path, metavar="ASTRAL.fa")
    arguments = parser.parse_args()
    swissprot = read_swissprot(arguments.dataset)
    seeds = cut_seeds(swissprot)
    if arguments.check:
        return check(seeds, arguments.check)

    (EXAMPLE / "seeds.fa").write_text(fasta(seeds))
    for name, (first, last) in PROTEOMES.items():
        block = {key: swissprot.pop(key) for key in sorted(swissprot) if first <= key <= last}
        (EXAMPLE / "proteomes" / f"{name}.faa").write_text(fasta(distinct(block)))
        # Other strains' copies would put the proteome's own sequences into the training data.
        own = set(block.values())
        swissprot = {key: residues for key, residues in swissprot.items() if residues not in own}
    text = fasta(choose_database(seeds, swissprot))
    (EXAMPLE / "database.fa.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    return 0


def read_swissprot(dataset):
    proteins = {}
    for part in ("BPO", "CCO", "MFO"):
        database = dataset / part / "goasp.fasta"
        dump = call("blastdbcmd", "-db", database, "-entry", "all", "-outfmt", "%s %t")
        for line in dump.splitlines():
            residues, title = line.split(" ", 1)
            proteins[title.split("|")[0]] = residues
    return proteins


def cut_seeds(swissprot):
    """As ASTRAL writes them: lower case, with `X` where the parts of a split domain join."""
    seeds = {}
    with (HERE / "example_seeds.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            ranges = [[int(end) for end in part.split("-")] for part in row["ranges"].split(",")]
            chain = swissprot[row["accession"]].lower()
            header = "{accession}_{0} {class} ({ranges}) {domain} {{{species}}}"
            seeds[header.format(ranges[0][0], **row)] = "X".join(
                chain[start - 1 : end] for start, end in ranges
            )
    return seeds


def choose_database(seeds, swissprot):
    pool = distinct({k: v for k, v in sorted(swissprot.items()) if len(v) <= LONGEST_PROTEIN})
    pool = {key: pool[key] for key in sorted(random.Random(0).sample(sorted(pool), SEARCHED))}
    hits = blast(seeds, fasta(pool), evalue=0.01)
    chosen = set()
    for found in hits.values():
        chosen.update(spread_by_identity(found))
    related = {accession for found in hits.values() for accession, _ in found}
    chosen.update(random.Random(0).sample(sorted(pool.keys() - related), UNRELATED))
    return {accession: pool[accession] for accession in sorted(chosen)}


def spread_by_identity(hits):
    """Mostly remote homologues, since those teach a model the most."""
    left = dict(reversed(hits))
    for step in range(min(HOMOLOGUES_A_SEED, len(left))):
        wanted = 22 + 50 * (step / HOMOLOGUES_A_SEED) ** 1.5
        nearest = min(left, key=lambda accession: (abs(left[accession] - wanted), accession))
        del left[nearest]
        yield nearest


def check(seeds, astral):
    text = astral.read_text()
    classes = dict(line[1:].split()[:2] for line in text.splitlines() if line.startswith(">"))
    hits = blast(seeds, text, evalue=0.001)
    right = wrong = 0
    for header in seeds:
        seed, claimed = header.split()[:2]
        if not hits[seed]:
            print(f"{seed}: no significant hit, so neither confirmed nor refuted")
        elif (found := classes[hits[seed][0][0]]).split(".")[:3] == claimed.split(".")[:3]:
            right += 1
        else:
            print(f"{seed}: labelled {claimed}, but closest to {found}")
            wrong += 1
    print(
        f"of {len(seeds)} seeds, {right} are closest to their own superfamily, {wrong} to another"
    )
    return 1 if wrong else 0


def blast(seeds, subjects, evalue):
    """For each seed id, (subject id, percent identity), best first."""
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "subjects")
        call("makeblastdb", "-dbtype", "prot", "-title", "all", "-out", database, stdin=subjects)
        options = f"-evalue {evalue} -max_target_seqs 3000 -outfmt 6".split()
        table = call("blastp", "-db", database, *options, stdin=fasta(seeds))
    hits = defaultdict(list)
    for line in table.splitlines():
        seed, subject, identity = line.split("\t")[:3]
        hits[seed].append((subject, float(identity)))
    return hits


def distinct(proteins):
    first = {}
    for accession, residues in proteins.items():
        first.setdefault(residues, accession)
    return {accession: residues for residues, accession in first.items()}


def fasta(records):
    lines = []
    for header, residues in records.items():
        lines += [f">{header}", *(residues[at : at + 60] for at in range(0, len(residues), 60))]
    return "\n".join(lines) + "\n"


def call(*command, stdin=None):
    return subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


if __name__ == "__main__":
    sys.exit(main())
