"""The embeddings of a library's seeds, which are made once and kept in the user's cache.

They are made in parts, each named by a digest of its sequences and of the projections. A killed
run therefore loses one part at most, and a library rebuilt from the same seeds needs no new index.
"""

import hashlib
import logging
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from superfam._common.errors import SuperfamError
from superfam._common.files import atomic_write
from superfam._common.parallel import ordered_map
from superfam._common.progress import Progress
from superfam._deep.language_model import MOST_THREADS, Floats
from superfam._deep.projections import Embedding, unit
from superfam._kernel.packing import Integers, bounds_of
from superfam._kernel.vector_alignment import ResidueVectors
from superfam._library.cache import cached
from superfam._library.library import Library

logger = logging.getLogger("superfam")

_PART_RESIDUES = 100_000  # about a minute of CPU time
_PART_FILE = "embeddings.npz"


class Embedder(NamedTuple):
    """A way to embed sequences, and a name that changes whenever its results would."""

    embed: Callable[[str], Embedding]
    version: str

    def key(self, residues: str) -> bytes:
        return hashlib.sha256(f"{self.version} {residues}".encode()).hexdigest()[:32].encode()


class IndexPart(NamedTuple):
    """The embeddings of some sequences, as one file holds them."""

    keys: NDArray[np.bytes_]
    lengths: Integers
    means: Floats
    vectors: ResidueVectors

    @classmethod
    def of(cls, keys: Sequence[bytes], embeddings: Iterable[Embedding]) -> "IndexPart":
        kept = [(unit(each.sums[-1]), each.vectors) for each in embeddings]
        means, vectors = zip(*kept, strict=True)
        lengths = np.array([len(own) for own in vectors])
        return cls(np.array(keys), lengths, np.array(means), np.concatenate(vectors))

    @classmethod
    def joined(cls, parts: Iterable["IndexPart"]) -> "IndexPart":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class SeedIndex(NamedTuple):
    """The embedding of each model's seed, by the model's row in the library."""

    means: Floats  # of length 1
    vectors: ResidueVectors
    starts: Integers  # in `vectors`
    lengths: Integers

    @classmethod
    def of(cls, parts: Iterable[IndexPart], keys: Sequence[bytes]) -> "SeedIndex":
        """Pick the seeds with these keys out of `parts`. One that is absent raises KeyError."""
        parts = list(parts)
        known = (key for part in parts for key in part.keys.tolist())
        places = {key: place for place, key in enumerate(known)}
        rows, whole = np.array([places[key] for key in keys]), IndexPart.joined(parts)
        starts = bounds_of(whole.lengths)[rows]
        return cls(whole.means[rows], whole.vectors, starts, whole.lengths[rows])


def seeds_of(library: Library) -> list[str]:
    """Return the sequence of each model's seed, and refuse a library that has none."""
    if library.manifest.get("imported"):
        raise SuperfamError(
            f"{library.title}: the deep pass needs the seeds' sequences, which a library of "
            "imported models lacks"
        )
    return library.column("seed_residues")


def index_parts(
    seeds: Sequence[str], embedder: Embedder, threads: int, shard: int = 0, shards: int = 1
) -> Iterator[IndexPart]:
    """Yield one shard's parts of the index, and make those that the cache lacks."""
    groups = _grouped(seeds)[shard::shards]
    left = sum(len(residues) for group in groups for residues in group)
    progress: Progress | None = None

    def embeddings(group: list[str]) -> Iterator[Embedding]:
        nonlocal progress
        if progress is None:
            logger.info("Embedding the library's seeds, which is done once")
            progress = Progress("Embedding the seeds", left)
        for embedding in ordered_map(embedder.embed, group, min(threads, MOST_THREADS)):
            progress.advance(len(embedding.vectors))
            yield embedding

    def fill(group: list[str], keys: list[bytes], folder: Path) -> None:
        write_parts([IndexPart.of(keys, embeddings(group))], folder / _PART_FILE)

    for group in groups:
        keys = [embedder.key(residues) for residues in group]
        name = f"deep-index-{hashlib.sha256(b''.join(keys)).hexdigest()[:32]}"
        folder = cached(name, partial(fill, group, keys), lambda f: any(read_parts(f / _PART_FILE)))
        yield from read_parts(folder / _PART_FILE)
        left -= sum(map(len, group))


def _grouped(seeds: Sequence[str]) -> list[list[str]]:
    sequences = sorted(set(seeds))
    groups: dict[int, list[str]] = {}
    for start, residues in zip(bounds_of([len(s) for s in sequences]), sequences, strict=False):
        groups.setdefault(start // _PART_RESIDUES, []).append(residues)
    return list(groups.values())


def write_parts(parts: Sequence[IndexPart], path: Path) -> None:
    """Write parts as one file. A small library leaves some shards with none."""
    arrays = IndexPart.joined(parts)._asdict() if parts else {}
    with atomic_write(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)


def read_parts(path: Path) -> list[IndexPart]:
    """Read a file of `write_parts`, as one part or none."""
    try:
        with np.load(path) as arrays:
            return [IndexPart(*(arrays[name] for name in IndexPart._fields))] if arrays else []
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, TypeError) as error:
        raise SuperfamError(f"{path}: damaged, or not an index of seeds; make it again") from error
