"""The example, and its library and results, each made once for the whole run."""

from pathlib import Path

import pytest

from superfam._cli.main import main

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def example():
    """Holds seeds.fa, database.fa.gz and proteomes/."""
    return ROOT / "example"


@pytest.fixture(scope="session")
def example_library(example, tmp_path_factory):
    """Shared: a test that alters it must work on a copy."""
    library = tmp_path_factory.mktemp("example") / "library"
    seeds, database = example / "seeds.fa", example / "database.fa.gz"
    assert main(["build", str(seeds), "--database", str(database), "-o", str(library)]) == 0
    return library


@pytest.fixture(scope="session")
def example_results(example, example_library, tmp_path_factory):
    """Genomes `escherichia_coli_sample` and `mycoplasma_genitalium`. Shared, like the library."""
    results = tmp_path_factory.mktemp("example") / "results"
    proteomes = str(example / "proteomes")
    assert main(["annotate", proteomes, "--library", str(example_library), "-o", str(results)]) == 0
    return results
