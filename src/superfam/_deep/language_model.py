"""The protein language model ESM-2 (Lin and colleagues, Science 379, 2023), on ONNX Runtime.

The graph is built here from the published weights, so that users need neither PyTorch nor a
converted copy of the model.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._common.errors import SuperfamError
from superfam._common.settings import Device
from superfam._deep.model_source import ModelFile

Floats = NDArray[np.float32]

LONGEST_INPUT = 1000  # the model was trained on up to 1,022 residues
MOST_THREADS = 32  # each takes up to 40 MB, and the pass must stay under 3 GB

_HEADS = 20
_START, _END, _UNKNOWN = 0, 2, 24
_TOKENS = np.full(256, _UNKNOWN)
_TOKENS[list(b"LAGVSERTIDPKQNFYMHWCXBUZO")] = range(4, 29)
# Training blanked this share of the tokens, and the model expects its input scaled to match.
_MASKED_SHARE = 0.15 * 0.8
# With larger weights, sums of two products of bytes overflow on x86 processors that lack VNNI.
_LARGEST_WEIGHT = 64
_FUSED = "com.microsoft"  # the domain of ONNX Runtime's own operators
_CPU, _CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"


class LanguageModel:
    """Embeds one sequence a call. Any number of threads may call at once."""

    def __init__(self, file: ModelFile, device: Device = "cpu", *, exact: bool = False) -> None:
        """On a CPU, matrices are multiplied as 8-bit integers unless `exact` is set."""
        # Unless told not to before it is imported, ONNX Runtime reports on its use to Microsoft.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime
        from safetensors import safe_open

        provider = _CUDA if device == "cuda" else _CPU
        no_gpu = SuperfamError(
            "the deep pass cannot use a GPU: it needs CUDA, and onnxruntime-gpu in place of "
            "onnxruntime; or choose the device cpu"
        )
        if provider not in onnxruntime.get_available_providers():
            raise no_gpu
        options = onnxruntime.SessionOptions()
        # Each thread takes whole sequences, so that results cannot depend on their number.
        options.intra_op_num_threads = 1
        with safe_open(file.path, "numpy") as weights:
            quantised = device == "cpu" and not exact
            graph = _Graph(weights.get_tensor, quantised).serialised(file.checkpoint.layers)
        self._session = onnxruntime.InferenceSession(graph, options, [provider])
        if provider not in self._session.get_providers():
            raise no_gpu

    def embed(self, residues: str) -> Floats:
        """Return [residue, dimension]. A long sequence goes in equal parts."""
        tokens = _TOKENS[np.frombuffer(residues.encode("ascii", "replace"), np.uint8)]
        parts = np.array_split(tokens, -(-len(tokens) // LONGEST_INPUT))
        inputs = (np.concatenate([[_START], part, [_END]])[None] for part in parts)
        return np.concatenate([self._session.run(None, {"tokens": i})[0][0, 1:-1] for i in inputs])


class _Graph:
    """The encoder as ONNX nodes. Methods take and return the names of tensors."""

    def __init__(self, weights: Callable[[str], NDArray[Any]], quantised: bool) -> None:
        self._weights, self._quantised = weights, quantised
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        frequencies = weights("esm.encoder.layer.0.attention.self.rotary_embeddings.inv_freq")
        angles = np.outer(np.arange(LONGEST_INPUT + 2), frequencies).astype(np.float32)
        first_position = np.zeros(1, np.int64)
        self._rotation = [
            self._constant(a) for a in (first_position, np.cos(angles), np.sin(angles))
        ]

    def serialised(self, layers: Sequence[int]) -> bytes:
        from onnx import TensorProto, helper

        table = self._weights("esm.embeddings.word_embeddings.weight") * (1 - _MASKED_SHARE)
        states = [self._node("Gather", self._constant(table), "tokens")]
        for layer in range(max(layers)):
            states.append(self._layer(states[-1], f"esm.encoder.layer.{layer}"))
        output = self._node("Concat", *(states[layer] for layer in layers), axis=2)
        graph = helper.make_graph(
            self._nodes,
            "esm2",
            [helper.make_tensor_value_info("tokens", TensorProto.INT64, [1, "length"])],
            [helper.make_tensor_value_info(output, TensorProto.FLOAT, None)],
            self._constants,
        )
        opsets = [helper.make_opsetid("", 17), helper.make_opsetid(_FUSED, 1)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=8)
        return bytes(model.SerializeToString())

    def _layer(self, state: str, name: str) -> str:
        normal = self._normalised(state, f"{name}.attention.LayerNorm")
        query, key, value = (
            self._linear(normal, f"{name}.attention.self.{part}")
            for part in ("query", "key", "value")
        )
        query, key = (
            self._node("RotaryEmbedding", tensor, *self._rotation, domain=_FUSED)
            for tensor in (query, key)
        )
        heads = self._node("MultiHeadAttention", query, key, value, num_heads=_HEADS, domain=_FUSED)
        state = self._node("Add", state, self._linear(heads, f"{name}.attention.output.dense"))
        normal = self._normalised(state, f"{name}.LayerNorm")
        wide = self._node("Gelu", self._linear(normal, f"{name}.intermediate.dense"), domain=_FUSED)
        return self._node("Add", state, self._linear(wide, f"{name}.output.dense"))

    def _normalised(self, tensor: str, name: str) -> str:
        scale, bias = (self._constant(self._weights(f"{name}.{p}")) for p in ("weight", "bias"))
        return self._node("LayerNormalization", tensor, scale, bias, epsilon=1e-5)

    def _linear(self, tensor: str, name: str) -> str:
        matrix = self._weights(f"{name}.weight").T
        bias = self._constant(self._weights(f"{name}.bias"))
        if not self._quantised:
            return self._node("Add", self._node("MatMul", tensor, self._constant(matrix)), bias)
        steps = np.abs(matrix).max(axis=0) / _LARGEST_WEIGHT
        factors = self._constant(np.rint(matrix / steps).astype(np.int8)), self._constant(steps)
        return self._node("DynamicQuantizeMatMul", tensor, *factors, "", bias, domain=_FUSED)

    def _constant(self, values: NDArray[Any]) -> str:
        from onnx import numpy_helper

        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.ascontiguousarray(values), name))
        return name

    def _node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        from onnx import helper

        name = f"tensor{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name
