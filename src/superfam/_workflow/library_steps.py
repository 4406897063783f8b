"""The jobs that make the library."""

from pathlib import Path

from superfam._benchmark.settings import BenchmarkSettings
from superfam._build.building import build_models
from superfam._build.database import Database, pack_database
from superfam._build.store import ModelStore
from superfam._core.settings import AssignSettings, BuildSettings, CurationSettings, FilterSettings
from superfam._core.tables import read_table, write_table
from superfam._fetch.fetching import fetched
from superfam._fetch.settings import DownloadSettings
from superfam._pipeline.libraries import write_library
from superfam._pipeline.seed_table import seed_table
from superfam._seeds.filtering import kept_seeds
from superfam._workflow.plan import Plan
from superfam._workflow.records import read_record, write_record
from superfam._workflow.schema import SEED_FILES, JobSettings
from superfam._workflow.sharing import seed_shards


def download(plan: Plan, key: str) -> None:
    name = next(name for name, file in plan.config.build_files.items() if file.key == key)
    _file(plan, name)


def filter_seeds(plan: Plan, threads: int) -> None:
    exclude = plan.config.settings(CurationSettings).exclude
    table = seed_table(_seed_files(plan), plan.config.settings(FilterSettings), exclude, threads)
    write_table(table, plan.building.seeds)


def pack(plan: Plan) -> None:
    pack_database(_file(plan, "database"), plan.database)


def share_seeds(plan: Plan) -> None:
    missing = _store(plan).missing(kept_seeds(read_table(plan.building.seeds)))
    shards = seed_shards(missing, plan.config.settings(JobSettings).seeds_per_job)
    write_record(plan.building.shards, shards)


def grow(plan: Plan, shard: int, threads: int) -> None:
    own = set(read_record(plan.building.shards)[shard]["seeds"])
    seeds = [seed for seed in kept_seeds(read_table(plan.building.seeds)) if seed.id in own]
    build_models(seeds, _store(plan), threads)


def curate(plan: Plan, threads: int) -> None:
    write_library(
        plan.config.library,
        read_table(plan.building.seeds),
        _store(plan),
        seed_files=_seed_files(plan),
        filtering=plan.config.settings(FilterSettings),
        curation=plan.config.settings(CurationSettings),
        threads=threads,
    )


def benchmark(plan: Plan, threads: int) -> None:
    from superfam._benchmark.running import run_benchmark  # slow to import

    config = plan.config
    run_benchmark(
        config.output / "benchmark",
        read_table(plan.building.seeds),
        _file(plan, "database"),
        plan.database,
        settings=config.settings(BenchmarkSettings),
        build=config.settings(BuildSettings),
        curation=config.settings(CurationSettings),
        scan=config.scan,
        assign=config.settings(AssignSettings),
        store_folder=plan.stores.models,
        threads=threads,
    )


def _store(plan: Plan) -> ModelStore:
    settings = plan.config.settings(BuildSettings)
    return ModelStore(plan.stores.models, Database(plan.database), settings)


def _file(plan: Plan, name: str) -> Path:
    return fetched(plan.config.build_files[name], plan.config.settings(DownloadSettings))


def _seed_files(plan: Plan) -> dict[str, Path]:
    return {name: _file(plan, name) for name in plan.config.build_files if name in SEED_FILES}
