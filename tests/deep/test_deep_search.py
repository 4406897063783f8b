"""The deep pass with the real language model and the example's library."""

import subprocess
import sys

import pytest
from lab import Lab, error_lines, records_of

import superfam
from superfam._cli.main import main
from superfam._deep.matches import alignment_text, unusual_composition

# Two domains of SCOPe 2.06 that no model of the example finds: UFM1 (d1j0ga1, ubiquitin-like) and
# the N-terminal domain of a glutathione S-transferase (d3m8na1, thioredoxin-like).
UFM1 = "MSKVSFKITLTSDPRLPYKVLSVPESTPFTAVLKFAAEEFKVPAATSAIITNDGIGINPAQTAGNVFLKHGSELRIIPRDRVGSC"
GST = "YKLYSMQRSGNSYKVRLALALLDAPYRAVEVDILRGESRTPDFLAKNPSGQVPLLETAPGRYLAESNAILWYLAVGTSL"
NO_DOMAIN = {
    "disordered": "SPSTGQNSQESAPKPTEDSSNGKQSPTAEGSQKDTPSNSEQGAPKSTDNESQPGSKTAPEQSNDGSKPT",
    "coiled_coil": "LKQLEDKVEELLSKNYHLENEVARLKKEIQALEQKNAELKEKLEALRQENQKLKEEIEELKAKLEQLEKE",
    "empty": "",
    "short": "MKV",
    "unknown": "X" * 40 + "*" + "UZB" * 5,
}


@pytest.fixture(scope="module")
def proteins(example):
    seed = "".join(records_of(example / "seeds.fa")[0].splitlines()[1:]).upper()
    return {"ufm1": UFM1, "gst": GST, "fusion": seed + UFM1, **NO_DOMAIN}


@pytest.fixture(scope="module")
def library(example_library):
    return superfam.Library(example_library)


@pytest.fixture(scope="module")
def deep(library, proteins, model_folder):
    return library.annotate(proteins, deep=True, threads=1).domains.to_pylist()


def without_genome(rows):
    return [row | {"genome": None} for row in rows]


def test_remote_domains_are_added_and_sure_ones_stay(library, proteins, deep):
    (sure,) = library.annotate(proteins).domains.to_pylist()
    assert [(row["protein_id"], row["superfamily"]) for row in deep] == [
        ("ufm1", "d.15.1"),
        ("gst", "c.47.1"),
        ("fusion", sure["superfamily"]),
        ("fusion", "d.15.1"),
    ]
    assert deep[2] == sure
    assert [row["evidence"] == "hmm" for row in deep] == [False, False, True, False]
    assert deep[3]["start"] > sure["end"]


def test_a_deep_domain_has_an_alignment_to_its_seed(proteins, deep):
    for row in deep:
        residues = proteins[row["protein_id"]][row["start"] - 1 : row["end"]]
        assert row["alignment"].replace("-", "").upper() == residues
        columns = sum(not letter.islower() for letter in row["alignment"])
        assert columns == row["model_end"] - row["model_start"] + 1 > row["model_length"] / 2
        assert row["closest_seed"]


def test_a_folder_may_hold_the_small_model(library, proteins, deep, small_model_folder):
    found = library.annotate(proteins, deep=True, deep_model=small_model_folder).domains
    assert found["superfamily"].to_pylist() == [row["superfamily"] for row in deep]
    assert found["evalue"].to_pylist() != [row["evalue"] for row in deep]


def test_only_an_unusual_composition_counts():
    assert unusual_composition(UFM1) == pytest.approx({"cysteines": 0, "hydrophobic": 0}, abs=0.01)
    assert unusual_composition("CCGSLLLVVA") == pytest.approx(
        {"cysteines": 0.08, "hydrophobic": 0.15}
    )


def test_a_path_is_written_with_its_inserts_and_deletes():
    assert alignment_text("ACD*FGH", [1, 2, -1, 5, 6]) == "CD-xfGH"


def test_the_command_agrees_and_keeps_plain_results_apart(
    example_library, proteins, deep, model_folder, tmp_path
):
    fasta, results = tmp_path / "few.faa", tmp_path / "results"
    fasta.write_text("".join(f">{name}\n{residues}\n" for name, residues in proteins.items()))
    command = list(map(str, ["annotate", fasta, "--library", example_library, "-o", results]))
    assert main([*command, "--deep", "--deep-model", str(model_folder), "--threads", "3"]) == 0
    assert without_genome(superfam.read_results(results).domains.to_pylist()) == without_genome(
        deep
    )
    assert main(command) == 0
    assert superfam.read_results(results).domains["evidence"].to_pylist() == ["hmm"]


def test_the_workflow_agrees(example_library, proteins, deep, tmp_path):
    lab = Lab(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("genomes: genomes.tsv\n")
    (tmp_path / "few.faa").write_text("".join(f">{n}\n{r}\n" for n, r in proteins.items()))
    lab.list_genomes("few.faa")
    lab.configure(library=str(example_library), deep={"enabled": True}, jobs={"deep_index_jobs": 2})
    jobs = lab.run("--cores", 1)
    assert [jobs[rule] for rule in ("deep_model", "deep_index", "deep_search")] == [1, 2, 1]
    rows = superfam.read_results(lab.results).domains.to_pylist()
    assert without_genome(rows) == without_genome(deep)

    lab.configure(deep={"enabled": False})
    jobs = lab.plan()
    assert (jobs["scan"], jobs["assign"]) == (0, 1)


def test_a_model_without_the_flag_is_refused(tmp_path):
    process = Lab(tmp_path).call("annotate", "a.faa", "-o", "results", "--deep-model", "esm")
    (line,) = error_lines(process)
    assert "need --deep" in line


def test_the_default_path_imports_none_of_it():
    code = "import sys, superfam._api, superfam._pipeline.local_run; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "superfam._deep" not in modules
    assert "onnx" not in modules


def test_a_sure_domain_is_evidence_for_a_repeat(example, library, model_folder):
    records = [record.splitlines() for record in records_of(example / "seeds.fa")]
    relative = next(lines for lines in records if " c.47.1." in lines[0])
    neighbours = {"repeat": relative, "fusion": records[0]}
    proteins = {name: GST + "".join(lines[1:]).upper() for name, lines in neighbours.items()}
    rows = library.annotate(proteins, deep=True).domains.to_pylist()
    repeat, fusion = (row for row in rows if row["evidence"] != "hmm")
    assert repeat["superfamily"] == fusion["superfamily"] == "c.47.1"
    assert repeat["evalue"] < fusion["evalue"] / 5
