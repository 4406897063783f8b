"""The search kernel as a program of its own, to run under an emulator or a sanitizer."""

import hashlib
import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[2] / "src" / "superfam" / "_kernel" / "search"
CROSS_COMPILER, EMULATOR = "aarch64-linux-gnu-g++", "qemu-aarch64"

_COMMON = ["-std=c++17", "-ffp-contract=off", "-Wno-psabi"]
_SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g1"]
_NANOBIND_HEADERS = ("nanobind.h", "ndarray.h", "stl/string.h", "stl/vector.h")


def missing_for_neon():
    return [tool for tool in (CROSS_COMPILER, EMULATOR) if not shutil.which(tool)]


def neon_program(cache):
    sets = {"scalar": [], "neon": ["-O3"]}
    return Program([EMULATOR, _built(cache, CROSS_COMPILER, ["-static"], sets)])


def sanitized_program(cache, native_sets):
    flags, sets = _SANITIZERS, {name: ["-O1"] for name in native_sets}
    if "avx2" in sets:
        real = "avx512" in sets
        sets["avx2"] += ["-mavx2"]
        sets["avx512"] = ["-O1", "-mavx512f", "-mavx512bw"] if real else ["-O2", f"-I{HERE}"]
        flags = [*flags, "-D__builtin_cpu_supports(name)=true"]
    return Program([_built(cache, os.environ.get("CXX", "c++"), flags, sets)])


def _built(cache, compiler, flags, sets):
    """Compiles only when a source or a flag has changed."""
    digest = hashlib.sha256(repr((compiler, _COMMON, flags, sets)).encode())
    for path in sorted([*SOURCE.rglob("*.?pp"), *HERE.glob("*.h")]):
        digest.update(path.read_bytes())
    folder = cache / digest.hexdigest()[:16]
    program = folder / "kernel"
    if program.exists():
        return program
    (folder / "nanobind" / "stl").mkdir(parents=True, exist_ok=True)
    for header in _NANOBIND_HEADERS:
        (folder / "nanobind" / header).write_text(f'#include "{HERE / "nanobind.h"}"\n')

    def run(*arguments):
        subprocess.run([compiler, *_COMMON, *flags, *arguments], cwd=folder, check=True)

    for name, own in sets.items():
        choice = [f"-DISA={name}", f"-DISA_{name.upper()}"]
        run(*own, *choice, "-c", SOURCE / "simd" / "kernels.cpp", "-o", f"{name}.o")
    run("-I.", *sorted(SOURCE.glob("*.cpp")), *(f"{name}.o" for name in sets), "-o", "partial")
    return (folder / "partial").rename(program)


class Program:
    """`call` does what the compiled module's function of that name does."""

    def __init__(self, command):
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def call(self, name, *arguments):
        arrays = [_array_of(value) for value in (name, *arguments)]
        self._process.stdin.write(struct.pack("q", len(arrays)))
        for array in arrays:
            sizes = np.array([array.ndim, *array.shape, array.nbytes], np.int64)
            self._process.stdin.write(sizes.tobytes() + array.tobytes())
        self._process.stdin.flush()
        error = self._bytes()
        results = tuple(self._bytes() for _ in range(self._number()))
        for array in arrays:
            if (changed := self._bytes()) != array.tobytes():
                array[...] = np.frombuffer(changed, array.dtype).reshape(array.shape)
        if error:
            raise ValueError(error.decode())
        return results[0] if len(results) == 1 else results

    def close(self):
        self._process.communicate()
        assert self._process.returncode == 0, "the kernel program failed"

    def _number(self):
        packed = self._process.stdout.read(8)
        assert packed, "the kernel program died; see its standard error"
        return struct.unpack("q", packed)[0]

    def _bytes(self):
        return self._process.stdout.read(self._number())


def _array_of(value):
    if isinstance(value, str):
        return np.frombuffer(value.encode(), np.uint8)
    return value if isinstance(value, np.ndarray) else np.array(value, np.float64)
