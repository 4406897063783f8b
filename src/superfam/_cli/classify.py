"""superfam classify SEQUENCES --model MODEL.hmm"""

import argparse
import logging
from pathlib import Path

from superfam._cli.input_options import add_input_options, read_settings
from superfam._cli.options import add_threads, positive_number
from superfam._train.classifier import classify
from superfam._train.destinations import STANDARD_OUTPUT, check_destinations, plot_path, write_lines
from superfam._train.inputs import read_candidates, read_model
from superfam._train.outputs import classification_lines

logger = logging.getLogger("superfam")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sequences", type=Path, help="protein or DNA; - for standard input")
    parser.add_argument(
        "--model", type=Path, required=True, metavar="MODEL.hmm", help="one HMMER3 model"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=STANDARD_OUTPUT,
        metavar="FILE",
        help="a row a sequence, tab-separated (default: standard output)",
    )
    parser.add_argument(
        "--plot", type=plot_path, metavar="FILE", help="score against length: .png, .svg or .pdf"
    )
    parser.add_argument(
        "--threshold",
        type=positive_number,
        default=5.0,
        metavar="SD",
        help="members lie beyond this many standard deviations (default: %(default)s)",
    )
    add_threads(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    check_destinations(
        [arguments.output, arguments.plot], inputs=[arguments.sequences, arguments.model]
    )
    hmm = read_model(arguments.model)
    candidates = read_candidates(arguments.sequences, hmm, read_settings(arguments))
    found = classify(hmm, candidates, arguments.threads)
    if arguments.plot:  # first, since a reader of the table may close its pipe early
        from superfam._train.plots import plot_scores  # matplotlib is slow to import

        plot_scores(arguments.plot, hmm.name, found, arguments.threshold)
    write_lines(arguments.output, classification_lines(found, arguments.threshold))
    logger.info(
        "%d of %d sequences lie beyond %g standard deviations",
        *((found.distances > arguments.threshold).sum(), len(found.ids), arguments.threshold),
    )
