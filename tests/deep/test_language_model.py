"""The ONNX graph against the published model, and the refusals when the model is not to be had."""

import importlib.util

import numpy as np
import pytest

from superfam._common.errors import SuperfamError
from superfam._deep import model_source
from superfam._deep.language_model import LanguageModel
from superfam._deep.model_source import model_file
from superfam._deep.projections import unit

UBIQUITIN = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
# The hidden states of the transformers library's EsmModel, at these residues and dimensions.
RESIDUES, DIMENSIONS = [0, 40, 75], [0, 700, 1200, -1]
PUBLISHED = {
    "model_folder": [
        [0.78, 0.717, -1.169, -3.717],
        [2.509, -1.909, -0.531, -0.408],
        [0.328, 0.817, -1.433, 2.029],
    ],
    "small_model_folder": [
        [-1.418, 1.698, -3.428, 3.999],
        [-0.353, -0.545, -1.835, -12.715],
        [-0.727, 0.688, 0.263, 0.338],
    ],
}


@pytest.mark.parametrize("folder", PUBLISHED)
def test_the_graph_computes_esm2_and_bytes_change_it_little(folder, request):
    weights = model_file(str(request.getfixturevalue(folder)))
    exact = LanguageModel(weights, exact=True).embed(UBIQUITIN)
    np.testing.assert_allclose(exact[np.ix_(RESIDUES, DIMENSIONS)], PUBLISHED[folder], atol=0.01)
    centre, quick = exact.mean(axis=0), LanguageModel(weights).embed(UBIQUITIN)
    assert (unit(exact - centre) * unit(quick - centre)).sum(axis=1).mean() > 0.97


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: name != "onnx" or None)
    with pytest.raises(SuperfamError, match=r"needs onnx; .*\[deep\]"):
        model_file(None)


def test_a_missing_or_foreign_model_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(model_source, "EXTRA_MODULES", ())
    with pytest.raises(SuperfamError, match=r"model\.safetensors: the language model is not there"):
        model_file(str(tmp_path))
    (tmp_path / "model.safetensors").write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(SuperfamError, match=r"model\.safetensors: damaged, or not the weights"):
        model_file(str(tmp_path))


def test_a_gpu_that_is_not_there_is_refused(model_folder, monkeypatch):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "1")
    monkeypatch.setattr("onnxruntime.get_available_providers", lambda: ["CPUExecutionProvider"])
    with pytest.raises(SuperfamError, match="cannot use a GPU"):
        LanguageModel(model_file(str(model_folder)), "cuda")
