"""Files that repeat each other stay in step."""

import runpy
import tomllib

import yaml
from lab import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import superfam

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA_NAMES = {
    "matplotlib": "matplotlib-base",
    "snakemake": "snakemake-minimal",
    "zlib-ng": "python-zlib-ng",
}


def test_version():
    assert PROJECT["version"] == superfam.__version__


def test_conda_environment_has_the_dependencies():
    wanted = {
        f"{CONDA_NAMES.get(requirement.name, requirement.name)}{requirement.specifier}"
        for requirement in map(Requirement, PROJECT["dependencies"])
    }
    tools = {f"python{PROJECT['requires-python']}", "pip", "cxx-compiler"}
    environment = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    assert set(environment["dependencies"]) == wanted | tools


def test_pins_satisfy_every_requirement():
    lines = (ROOT / "envs/requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for requirement in map(Requirement, group):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_schemas_and_the_table_of_keys_follow_the_settings():
    files = runpy.run_path(str(ROOT / "scripts/write_schemas.py"))["generated_files"]()
    stale = [path.name for path, text in files.items() if path.read_text() != text]
    assert not stale, "run `make schemas`"


def test_rules_of_the_workflow_catalog():
    readme = (ROOT / "README.md").read_text().lower()
    assert "snakemake" in readme
    assert "workflow" in readme
    assert (ROOT / "workflow/Snakefile").is_file()
    assert (ROOT / "config/README.md").is_file()
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert any(usage["software-stack-deployment"].values())
