"""Where the language model's weights come from: the Hugging Face hub, or the user's folder."""

import importlib.util
import logging
from pathlib import Path
from typing import NamedTuple

from superfam._common.errors import SuperfamError
from superfam._common.files import sha256

logger = logging.getLogger("superfam")

FILE_NAME = "model.safetensors"
# The extra `deep`. Each is the name both of a package and of its module.
EXTRA_MODULES = ("huggingface_hub", "onnx", "onnxruntime", "safetensors")


class Checkpoint(NamedTuple):
    """One published size of ESM-2, for which projections and E-values have been fitted."""

    name: str
    revision: str
    sha256: str
    megabytes: int
    layers: tuple[int, ...]  # whose outputs, side by side, are a residue's embedding

    @property
    def repository(self) -> str:
        return f"facebook/{self.name}"

    @property
    def address(self) -> str:
        return f"https://huggingface.co/{self.repository}/resolve/{self.revision}/{FILE_NAME}"


DEFAULT = Checkpoint(
    name="esm2_t30_150M_UR50D",
    revision="a695f6045e2e32885fa60af20c13cb35398ce30c",
    sha256="c3f1da8aea53bddd32c246c86168c23b9fd72341fb9db9a94436f855f5053566",
    megabytes=595,
    layers=(10, 13, 15, 17),
)
# Users may hold this one in a folder. It is faster, and less sensitive.
SMALL = Checkpoint(
    name="esm2_t12_35M_UR50D",
    revision="6fbf070e65b0b7291e7bbcd451118c216cff79d8",
    sha256="e35647818e0e064351d4531ed480d225a002567b4b2b93ad3a9246d753150fc0",
    megabytes=136,
    layers=(5, 7, 9, 11),
)


class ModelFile(NamedTuple):
    path: Path
    checkpoint: Checkpoint


def require_extra() -> None:
    """Refuse to go on unless the packages of the extra `deep` are installed."""
    if missing := [name for name in EXTRA_MODULES if importlib.util.find_spec(name) is None]:
        raise SuperfamError(
            f"the deep pass needs {', '.join(missing)}; install superfam with its extra: "
            'pip install ".[deep]" in the folder of its source'
        )


def model_file(folder: str | None) -> ModelFile:
    """Return the weights in `folder`, or else the hub's, which are downloaded once.

    A file that is neither checkpoint is refused, because nothing was fitted to it.
    """
    require_extra()
    path = downloaded(DEFAULT) if folder is None else Path(folder).expanduser()
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise SuperfamError(
            f"{path}: the language model is not there; get it from {DEFAULT.address}"
        )
    known = {checkpoint.sha256: checkpoint for checkpoint in (DEFAULT, SMALL)}
    if (checkpoint := known.get(sha256(path))) is None:
        raise SuperfamError(
            f"{path}: damaged, or not the weights of {DEFAULT.name} or {SMALL.name}; "
            f"replace it with {DEFAULT.address}"
        )
    return ModelFile(path, checkpoint)


def downloaded(checkpoint: Checkpoint) -> Path:
    """Return the weights in the cache of Hugging Face's client, and fetch them if it lacks them."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    repository, revision = checkpoint.repository, checkpoint.revision
    if isinstance(known := try_to_load_from_cache(repository, FILE_NAME, revision=revision), str):
        return Path(known)
    logger.info("Downloading the language model %s (%d MB)", repository, checkpoint.megabytes)
    hub_logger = logging.getLogger("huggingface_hub")
    level = hub_logger.level
    hub_logger.setLevel(logging.ERROR)  # it would log each retry
    try:
        return Path(hf_hub_download(repository, FILE_NAME, revision=revision))
    except Exception as error:  # the hub's releases raise the errors of different HTTP clients
        cause = str(error).strip().partition("\n")[0].partition(". ")[0] or type(error).__name__
        raise SuperfamError(
            f"cannot download the language model ({cause}); save {checkpoint.address} in a folder, "
            "and name that with --deep-model or the config's deep.model"
        ) from error
    finally:
        hub_logger.setLevel(level)
