"""`superfam _stage`: one job of the workflow. Private: the rules are its only caller."""

import argparse
from collections.abc import Callable
from pathlib import Path

from superfam._cli.options import add_threads
from superfam._workflow import closing_steps, genome_steps, library_steps
from superfam._workflow.plan import Plan

_STEPS: dict[str, Callable[[Plan, argparse.Namespace], None]] = {
    "download": lambda plan, job: library_steps.download(plan, job.key),
    "filter_seeds": lambda plan, job: library_steps.filter_seeds(plan, job.threads),
    "pack_database": lambda plan, _: library_steps.pack(plan),
    "share_seeds": lambda plan, _: library_steps.share_seeds(plan),
    "grow_models": lambda plan, job: library_steps.grow(plan, job.shard, job.threads),
    "curate": lambda plan, job: library_steps.curate(plan, job.threads),
    "benchmark": lambda plan, job: library_steps.benchmark(plan, job.threads),
    "download_genomes": lambda plan, _: genome_steps.download_genomes(plan),
    "share_genomes": lambda plan, _: genome_steps.share_genomes(plan),
    "split_genome": lambda plan, job: genome_steps.split(plan, job.shard),
    "scan": lambda plan, job: genome_steps.scan(plan, job.shard, job.part, job.threads),
    "assign": lambda plan, job: genome_steps.assign(plan, job.shard),
    "summarise": lambda plan, _: closing_steps.summarise(plan),
    "report": lambda plan, _: closing_steps.report(plan),
    "provenance": lambda plan, _: closing_steps.record_provenance(plan),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("step", choices=_STEPS)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--key")
    parser.add_argument("--shard", type=int, default=0)
    parser.add_argument("--part", type=int, default=0)
    add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    _STEPS[arguments.step](Plan.load(arguments.plan), arguments)
