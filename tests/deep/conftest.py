"""Tests that use `model_folder` run the real language model, and skip without the extra `deep`."""

import pytest

from superfam._common.errors import SuperfamError
from superfam._deep.model_source import SMALL, downloaded, model_file, require_extra


@pytest.fixture(scope="session")
def model_folder():
    try:
        require_extra()
    except SuperfamError as error:
        pytest.skip(str(error))
    return model_file(None).path.parent


@pytest.fixture(scope="session")
def small_model_folder(model_folder):
    return downloaded(SMALL).parent
