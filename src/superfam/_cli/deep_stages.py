"""The commands that the workflow's rules of the deep pass call."""

import argparse
import shutil
from pathlib import Path

from superfam._cli.options import add_deep_options, add_library, add_threads, deep_settings
from superfam._cli.stage_options import add_cache, add_output, add_shard, logged
from superfam._common.files import atomic_write
from superfam._deep.deep_search import DeepSearch, load_model
from superfam._deep.model_source import model_file
from superfam._deep.seed_index import index_parts, seeds_of, write_parts
from superfam._library.library import Library
from superfam._pipeline.genome_stages import write_deep_hits


def deep_model_arguments(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "the language model's weights, usually named model.safetensors")


@logged
def deep_model_command(arguments: argparse.Namespace) -> None:
    source = model_file(None).path
    with atomic_write(arguments.output) as scratch:
        shutil.copyfile(source, scratch)


def deep_index_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    add_output(parser, "this shard of the index")
    add_shard(parser, "seeds")
    add_threads(parser)
    add_deep_options(parser)


@logged
def deep_index_command(arguments: argparse.Namespace) -> None:
    seeds = seeds_of(Library(arguments.library))
    embedder, _ = load_model(deep_settings(arguments))
    number, total = arguments.shard
    parts = index_parts(seeds, embedder, arguments.threads, number - 1, total)
    write_parts(list(parts), arguments.output)


def deep_search_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sequences", type=Path, metavar="SEQUENCES", help="the table from `superfam read`"
    )
    parser.add_argument(
        "--hits", type=Path, required=True, metavar="FILE", help="a table from `superfam scan`"
    )
    parser.add_argument(
        "--index",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help="every shard from `superfam deep-index` (default: the index in the user's cache)",
    )
    add_library(parser)
    add_output(parser, "the table of revised hits, for `superfam assign`")
    add_cache(parser, "each distinct protein's revised hits")
    add_threads(parser)
    add_deep_options(parser)


@logged
def deep_search_command(arguments: argparse.Namespace) -> None:
    library, settings = Library(arguments.library), deep_settings(arguments)
    write_deep_hits(
        arguments.sequences,
        arguments.hits,
        arguments.output,
        DeepSearch.open(library, settings, arguments.threads, arguments.index),
        cache=arguments.cache,
        recompute=arguments.recompute,
    )
