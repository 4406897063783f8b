"""Each change runs only what depends on it."""

import json
import os
import shutil

import pyarrow.parquet as pq
from lab import ROOT, SEEDS, records_of, results_in

CLOSING = {"summarise": 1, "report": 1, "provenance": 1}
ASSIGNING = {"share_genomes": 1, "assign": 1, **CLOSING}
ANNOTATING = {"scan": 1, **ASSIGNING}
CURATING = {"filter_seeds": 1, "share_seeds": 1, "curate": 1, **ANNOTATING}


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_first_run(finished_lab):
    assert finished_lab.first_jobs == {"pack_database": 1, "grow_models": 1, **CURATING}


def test_touched_files_and_lost_logs_run_nothing(lab):
    for path in [*lab.folder.glob("*.*"), lab.folder / "config/config.yaml"]:
        os.utime(path)
    shutil.rmtree(lab.results / "logs")
    assert lab.run() == {}


def test_job_settings_are_only_recorded(lab):
    jobs = {"threads": 1, "seeds_per_job": 2, "residues_per_job": 20_000, "memory_factor": 3.0}
    lab.configure(jobs=jobs)
    assert lab.run() == {"provenance": 1}
    recorded = json.loads((lab.results / "provenance.json").read_text())["config"]["jobs"]
    assert recorded.items() >= jobs.items()


def test_cut_off_and_overlap_rule_repeat_the_assignment_alone(lab, finished_lab):
    hits = stamps(lab.results / ".superfam/hits")
    lab.configure(assign={"evalue": 1e-40})
    assert lab.run() == ASSIGNING
    strict, before = (
        pq.read_table(results / "genomes/alpha/domains.parquet")["evalue"].to_pylist()
        for results in (lab.results, finished_lab.results)
    )
    assert max(strict) <= 1e-40 < max(before)
    lab.configure(assign={"evalue": 1e-40, "overlap_rule": "superfamily-1.75"})
    assert lab.run() == ASSIGNING
    lab.configure(assign={})
    assert lab.run() == ASSIGNING
    assert results_in(lab.results) == results_in(finished_lab.results)
    assert stamps(lab.results / ".superfam/hits") == hits


def test_added_genome_is_the_only_one_annotated(lab):
    before = stamps(lab.results / "genomes")
    shutil.copy(ROOT / "example/proteomes/escherichia_coli_sample.faa", lab.folder / "delta.faa")
    lab.list_genomes("delta.faa", "alpha.faa", "beta.faa", "gamma.faa")
    assert lab.run() == ANNOTATING
    new = stamps(lab.results / "genomes").items() - before.items()
    assert {path.parent.name for path, _ in new} == {"delta"}
    assert pq.read_table(lab.results / "summary.parquet").num_rows == 4


def test_run_ends_by_saying_what_it_found(lab):
    (lab.results / "report/index.html").unlink()
    *_, gamma, tables, report = lab.call("run").stderr.splitlines()
    assert gamma.startswith("superfam: gamma: ")
    assert "results/summary.parquet" in tables
    assert report == "superfam: report: results/report/index.html"
    assert (lab.results / "report/index.html").exists()


def test_removed_genome_leaves_the_summary_and_keeps_its_tables(lab):
    lab.list_genomes("alpha.faa", "gamma.faa")
    assert lab.run() == {"share_genomes": 1, **CLOSING}
    assert pq.read_table(lab.results / "summary.parquet")["genome"].to_pylist() == [
        "alpha",
        "gamma",
    ]
    assert (lab.results / "genomes/beta/domains.parquet").exists()


def test_changed_genome_and_deleted_table_are_made_again(lab):
    path = lab.folder / "alpha.faa"
    status = path.stat()
    path.write_text(path.read_text().replace("LL", "WW"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    (lab.results / "genomes/beta/domains.parquet").unlink()
    before = stamps(lab.results / "genomes")
    assert lab.run() == ANNOTATING
    new = stamps(lab.results / "genomes").items() - before.items()
    assert {path.parent.name for path, _ in new} == {"alpha", "beta"}


def test_added_seeds_are_the_only_models_grown(lab):
    before = stamps(lab.results / ".superfam/models")
    seeds = records_of(ROOT / "example/seeds.fa")
    (lab.folder / "seeds.fa").write_text("".join(seeds[-2:] + seeds[:SEEDS]))
    lab.configure(jobs={"seeds_per_job": 1})
    assert lab.run() == {"grow_models": 2, **CURATING}
    assert stamps(lab.results / ".superfam/models").items() > before.items()
    assert pq.read_table(lab.results / "library/models.parquet").num_rows == SEEDS + 2
