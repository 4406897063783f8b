import os
import subprocess

import pytest
from lab import ROOT, Lab, results_in

# Never by the mere presence of sbatch: a test must not spend someone's allocation.
pytestmark = pytest.mark.skipif(
    "SUPERFAM_TEST_SLURM" not in os.environ,
    reason="no SLURM for tests is running; scripts/with_slurm.sh starts one",
)


def test_example_through_slurm_equals_a_local_run(tmp_path):
    folder = tmp_path / "Zoë's lab"
    assert Lab(ROOT).call("init", folder).returncode == 0
    lab = Lab(folder)
    lab.run("--config", "output=local")
    jobs = lab.run(
        *("--profile", "slurm", "--config", "jobs={seeds_per_job: 40, threads: 2}"),
        *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
    )
    assert jobs["grow_models"] == 2
    assert results_in(lab.results) == results_in(folder / "local")

    accounts = ["sacct", "--allocations", "--noheader", "--parsable2", "--format=State,ReqMem"]
    submitted = subprocess.check_output(accounts, text=True).split()
    run_here = jobs["share_seeds"] + jobs["share_genomes"] + jobs["provenance"]
    assert len(submitted) == jobs.total() - run_here
    assert all(row.startswith("COMPLETED|") for row in submitted)
    assert len(set(submitted)) > 2, "jobs should ask for memory by their kind and size"
