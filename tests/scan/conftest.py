import pytest

from superfam._core.library import Library
from superfam._read.sequences import ReadSettings, read_proteins


@pytest.fixture(scope="session")
def library(example_library):
    return Library(example_library)


@pytest.fixture(scope="session")
def seeds(library):
    return dict(zip(library.column("seed_id"), library.column("seed_residues"), strict=True))


@pytest.fixture(scope="session")
def proteome(example):
    return list(read_proteins(example / "proteomes" / "mycoplasma_genitalium.faa", ReadSettings()))
