"""How the workflow divides its work into jobs, and the memory and time that each asks for.

Snakemake needs these before any input has been read, so they are estimates from the files' sizes.
A request is several times the expected need, and doubles on each retry.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from superfam._build.seeds import files_named_in
from superfam._common.settings import ScanSettings
from superfam._io.genomes import estimated_residues
from superfam._io.text import read_text
from superfam._pipeline.config import JobSettings
from superfam._pipeline.workflow_run import WorkflowRun, refusing

Need = tuple[float, float]  # megabytes and CPU seconds

_BASE_MEGABYTES = 1000
_MEGABYTES_PER_THREAD = 100
_BASE_MINUTES = 10
_BASE_MINUTES_OF_GENOME = 2  # Those of the genomes in one cluster job add up.
# A cell is one residue against one model column. This is a slow core's rate for a whole search.
_CELLS_PER_SECOND = 1e10
_EXHAUSTIVE_COST = 100
_EMBEDDED_PER_SECOND = 300  # residues through the language model, on a slow core
_COLUMNS_OF_FULL_LIBRARY = 3e6
_HMM_BYTES_PER_COLUMN = 450
# Starting a genome's jobs costs about as much as scanning this many residues.
_RESIDUES_PER_GENOME = 50_000
_RESIDUES_OF_DOWNLOAD = 1_500_000  # a bacterium's
_MAX_SEED_FILE_BYTES = 2_000_000_000


class JobSizes:
    """The shards, the batches and the resources of one run's jobs."""

    def __init__(self, run: WorkflowRun) -> None:
        self._run, self._jobs = run, run.config.settings(JobSettings)
        self._residues: dict[str, int] = {}
        self._seeds = 0

    def seed_shards(self) -> int:
        """Return the number of jobs that grow models. It is 1 until the seeds are downloaded."""
        files = {key: path for key, path in self._run.build_files.items() if path.is_file()}
        if not self._seeds and ("seeds" in files or "seeds" not in self._run.build_files):
            with refusing():
                if "seeds" in files:
                    text = read_text(files["seeds"], _MAX_SEED_FILE_BYTES)
                    self._seeds += text.count("\n>") + 1
                if "classification" in files:
                    self._seeds += len(files_named_in(files["classification"]))
        return max(math.ceil(self._seeds / self._jobs.seeds_per_job), 1)

    def scan_shards(self, genome: str) -> int:
        """Return the number of jobs that scan a genome."""
        return max(math.ceil(self.residues(genome) / self._jobs.residues_per_job), 1)

    def residues(self, genome: str) -> int:
        """Estimate a genome's residues. One that is not downloaded yet counts as empty."""
        if not self._residues.get(genome):
            self._residues[genome] = estimated_residues(self._run.genome_path(genome))
        return self._residues[genome]

    @cached_property
    def batches(self) -> dict[str, int]:
        """The number of the cluster job that each small genome shares with its neighbours."""
        batches: dict[str, int] = {}
        number, filled = 0, math.inf
        for name, genome in self._run.genomes.items():
            residues = self.residues(name) or genome.location.is_remote * _RESIDUES_OF_DOWNLOAD
            if residues <= self._jobs.residues_per_job:
                filled += residues + _RESIDUES_PER_GENOME
                if filled > self._jobs.residues_per_job:
                    number, filled = number + 1, residues + _RESIDUES_PER_GENOME
                batches[name] = number
        return batches

    def resources(self, kind: str) -> dict[str, Callable[..., int]]:
        """Return the `resources` of a rule. `kind` names one of the estimates below."""
        need: Callable[[Any], Need] = getattr(self, f"_{kind}")
        is_of_genome = kind in ("read", "scan", "deep_search", "assign")

        def await_files(inputs: Iterable[str]) -> None:
            for path in () if is_of_genome else inputs:
                Path(path).stat()  # If it is not there yet, Snakemake asks again later.

        def mem_mb(wildcards: Any, input: Iterable[str], threads: int, attempt: int) -> int:
            await_files(input)
            megabytes = _BASE_MEGABYTES + _MEGABYTES_PER_THREAD * threads + need(wildcards)[0]
            return math.ceil(megabytes * self._jobs.memory_factor * 2.0 ** (attempt - 1))

        def runtime(wildcards: Any, input: Iterable[str], threads: int, attempt: int) -> int:
            await_files(input)
            base = _BASE_MINUTES_OF_GENOME if is_of_genome else _BASE_MINUTES
            minutes = base + need(wildcards)[1] / 60 / threads
            return math.ceil(minutes * self._jobs.time_factor * 2.0 ** (attempt - 1))

        return {"mem_mb": mem_mb, "runtime": runtime}

    def _filter_seeds(self, _: Any) -> Need:
        return 1000 + self._seed_residues * 2e-4, self._seed_residues * 5e-4

    def _pack_database(self, _: Any) -> Need:
        return 600, estimated_residues(self._run.build_files["database"]) * 1e-6

    def _grow(self, _: Any) -> Need:
        """The database is mapped, and is read fastest if all of it may stay in memory."""
        database = self._run.packed_database.stat().st_size
        columns = self._seed_residues / self.seed_shards()
        return 1000 + database * 1e-6, columns * (database / _CELLS_PER_SECOND + 0.01)

    def _search_seeds(self, _: Any) -> Need:
        return 1000, 5 * self._seed_residues**2 / self.seed_shards() / _CELLS_PER_SECOND

    def _curate(self, _: Any) -> Need:
        return 1000 + self._seed_residues * 2e-3, self._seed_residues * 1e-3

    def _benchmark(self, _: Any) -> Need:
        """The peers cost the most, and jackhmmer holds the database in memory."""
        database = self._run.packed_database.stat().st_size
        seeds = self._run.config.values["benchmark"]["max_seeds"]
        return 2000 + database * 4e-6, seeds * (1 + database * 3e-7)

    def _read(self, wildcards: Any) -> Need:
        residues = self.residues(wildcards.genome)
        return min(residues * 1e-4, 4000), residues * 3e-5

    def _scan(self, wildcards: Any) -> Need:
        residues = self.residues(wildcards.genome) / self.scan_shards(wildcards.genome)
        cost = _EXHAUSTIVE_COST if self._is_exhaustive else 1
        return 500 + self._columns * 5e-4, residues * self._columns * cost / _CELLS_PER_SECOND

    def _deep_index(self, _: Any) -> Need:
        return 1000, self._columns / self._jobs.deep_index_jobs / _EMBEDDED_PER_SECOND

    def _deep_search(self, wildcards: Any) -> Need:
        residues = self.residues(wildcards.genome) / self.scan_shards(wildcards.genome)
        return 1000 + self._columns * 2e-4, residues / _EMBEDDED_PER_SECOND

    def _assign(self, wildcards: Any) -> Need:
        return self._columns * 1e-4, self.residues(wildcards.genome) * 3e-5

    def _summarise(self, _: Any) -> Need:
        residues = list(map(self.residues, self._run.genomes))
        return max(residues) * 5e-6 + len(residues), sum(residues) * 2e-6 + len(residues)

    @cached_property
    def _is_exhaustive(self) -> bool:
        return self._run.config.settings(ScanSettings).exhaustive

    @property
    def _seed_residues(self) -> int:
        files = self._run.build_files
        return sum(estimated_residues(files[k]) for k in ("seeds", "classification") if k in files)

    @cached_property
    def _columns(self) -> float:
        """The library's model columns. One that is packed or not yet built counts as a full one."""
        models = self._run.library_path / "models.hmm"
        if models.is_file():
            return models.stat().st_size / _HMM_BYTES_PER_COLUMN
        return _COLUMNS_OF_FULL_LIBRARY
