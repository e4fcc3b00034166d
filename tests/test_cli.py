"""The real command, from files to files."""

import hashlib
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import skyquant
from skyquant import cli, jobs
from skyquant.simulate.proteins import save_protein_study

HEADER = "Protein Name,Peptide Modified Sequence,Precursor Charge,Fragment Ion,Product Charge,Replicate Name"
SMALL = f"""{HEADER},light Area,heavy Area
ALBU,LVNEVTEFAK,2,y7,1,A,100000,400000
ALBU,LVNEVTEFAK,2,y8,1,A,50000,200000
ALBU,LVNEVTEFAK,2,y7,1,B,600000,300000
ALBU,LVNEVTEFAK,2,y8,1,B,200000,100000
GONE,AEFVEVTK,2,y6,1,A,#N/A,100000
"""
PROMISED = {
    "transitions": "protein peptide precursor_charge transition replicate analyte_area standard_area ratio "
    "corrected_ratio used reason",
    "peptides": "protein peptide sample ratio corrected_ratio used reason",
    "proteins": "protein sample log2_abundance se ci_low ci_high amount unit model n_peptides n_transitions status",
}


def run(*arguments):
    return cli.run([str(argument) for argument in arguments])


def files_in(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern)}


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.csv").write_text(SMALL)
    return tmp_path / "small.csv"


@pytest.mark.parametrize("model", ["weighted", "classic"])
def test_a_small_report_gives_its_ratios_and_a_reason_for_the_rest(small, model):
    assert run("quantify", small, "--model", model) == 0
    out = small.parent / "small_quantify"
    for name, columns in PROMISED.items():
        assert set(columns.split()) <= set(pd.read_csv(out / f"{name}.csv"))
    proteins = pd.read_csv(out / "proteins.csv")
    np.testing.assert_allclose(proteins["log2_abundance"], [-2, 1, np.nan, np.nan], atol=1e-9)
    assert proteins["status"].tolist()[2:] == ["unpaired: no analyte for this transition", "not measured"]
    assert pd.read_csv(out / "proteins_wide.csv").iloc[0].tolist() == ["ALBU", pytest.approx(-2), pytest.approx(1)]


def test_run_json_records_the_input_and_a_flag_beats_the_settings_file(small, tmp_path):
    (tmp_path / "s.toml").write_text('format_version = 1\n[ratios]\nstandard_label = "none"\nkeep_truncated = true\n')
    options = ["--settings", tmp_path / "s.toml", "--standard-label", "light", "--no-report"]
    assert run("quantify", small, "--out", tmp_path / "out", *options) == 0
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert record["settings"]["ratios"]["standard_label"] == "light"
    assert record["settings"]["ratios"]["keep_truncated"] is True
    assert record["inputs"][0]["sha256"] == hashlib.sha256(small.read_bytes()).hexdigest()
    assert record["version"] == skyquant.__version__
    assert set(files_in(tmp_path / "out")) == {"run.json", *record["files"]}
    assert "report.html" not in record["files"]
    assert pd.read_csv(tmp_path / "out" / "transitions.csv")["ratio"][0] == 4


def test_two_processes_and_the_python_api_write_the_same_tables(tmp_path):
    report = save_protein_study(tmp_path)["report"]
    for seed in "12":
        command = [sys.executable, "-m", "skyquant", "quantify", report, "--no-report", "--out", tmp_path / seed]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": seed})
    skyquant.write_results(skyquant.quantify(skyquant.read_study(report)), tmp_path / "api")
    assert files_in(tmp_path / "1", "*.csv") == files_in(tmp_path / "2", "*.csv") == files_in(tmp_path / "api", "*.csv")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", ["empty"]),
        (f"{HEADER}\nALBU,LVNEVTEFAK,2,y7,1,A\n", ["Area"]),
        (SMALL.replace("600000", "6oo"), ["6oo", "line 4", "light Area"]),
        (None, []),
    ],
)
def test_bad_input_gives_status_2_and_one_message_and_keeps_earlier_results(small, capsys, content, said):
    out = small.parent / "out"
    assert run("quantify", small, "--out", out, "--no-report") == 0
    before = files_in(out)
    small.unlink() if content is None else small.write_text(content)
    assert run("quantify", small, "--out", out) == 2
    message = capsys.readouterr().err
    assert message.count("Error:") == message.count("What to do:") == 1
    assert all(words in message for words in ["small.csv", *said])
    assert files_in(out) == before


def test_a_wrong_call_gives_status_2(small):
    assert run("quantify", small, "--model", "best") == run("quantify") == run("quantfy") == 2


def test_our_own_fault_gives_status_1_and_a_log(small, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(jobs, "analyse", lambda *_: 1 / 0)
    assert run("quantify", small) == 1
    (log,) = tmp_path.glob("skyquant-error-*.log")
    message = capsys.readouterr().err
    assert str(log) in message
    assert "Traceback" in log.read_text()
    assert "Traceback" not in message


@pytest.mark.skipif(sys.platform == "win32", reason="a child process cannot be sent Ctrl-C alone on Windows")
def test_ctrl_c_while_writing_stops_cleanly(small, tmp_path):
    out = tmp_path / "out"
    assert run("quantify", small, "--out", out, "--no-report") == 0
    before = files_in(out)
    command = [sys.executable, "-m", "skyquant", "quantify", save_protein_study(tmp_path)["report"], "--out", out]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as child:
        next(line for line in child.stdout if line.startswith("Writing the tables"))
        child.send_signal(signal.SIGINT)
        message = child.communicate()[1]
    assert (child.returncode, message.strip()) == (130, "Stopped. Earlier results are unchanged.")
    assert files_in(out) == before


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "skyquant", "quantify", "--help"]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "scipy", "matplotlib", "statsmodels"}


def test_init_writes_files_that_change_nothing_and_never_overwrites(small, tmp_path):
    assert run("init", small) == 0
    (tmp_path / "small.skyquant.toml").write_text("format_version = 1  # mine\n")
    assert run("init", small) == 0
    assert "mine" in (tmp_path / "small.skyquant.toml").read_text()
    sheets = ["--samples", tmp_path / "small.samples.csv", "--peptides", tmp_path / "small.peptides.csv"]
    assert run("quantify", small, "--no-report", "--out", tmp_path / "with", *sheets) == 0
    assert run("quantify", small, "--no-report", "--out", tmp_path / "without") == 0
    assert files_in(tmp_path / "with", "*.csv") == files_in(tmp_path / "without", "*.csv")


def test_the_demo_recovers_its_simulated_truth(demo):
    truth = pd.read_csv(demo / "proteins" / "inputs" / "simulated_truth.csv")
    both = pd.read_csv(demo / "proteins" / "results" / "proteins.csv").merge(truth)
    assert len(both) == len(truth)
    assert set(both.dropna(subset="flag")["sample"]) == {"S11"}
    both = both[both["flag"].isna()]
    error = both["log2_abundance"] - both["log2_ratio"]
    assert (error - error.groupby(both["protein"]).transform("mean")).std() < 0.08


def test_the_demo_leaves_an_edited_example_alone(tmp_path):
    example = tmp_path / "proteins" / "inputs" / "simulated_samples.csv"
    example.parent.mkdir(parents=True)
    example.write_text("mine")
    assert run("demo", "--out", tmp_path) == 2
    assert example.read_text() == "mine"


@pytest.mark.parametrize(("name", "proteins", "samples"), [("yeast", 45, 30), ("ovarian", 36, 81)])
def test_real_studies_run_with_no_option(real_data, tmp_path, name, proteins, samples):
    assert run("quantify", real_data / "quant" / "study-msstatsbiodata" / f"SRM_{name}.csv", "--out", tmp_path) == 0
    table = pd.read_csv(tmp_path / "proteins.csv").dropna(subset="log2_abundance")
    assert (table["protein"].nunique(), table["sample"].nunique()) == (proteins, samples)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("transition profile") >= proteins


def test_flags_name_the_control_and_the_normalisation(demo, tmp_path):
    report, samples = (demo / "proteins" / "inputs" / f"simulated_{name}.csv" for name in ("report", "samples"))
    options = ["--control", "treated", "--normalise", "median", "--no-report"]
    assert run("quantify", report, "--samples", samples, "--out", tmp_path, *options) == 0
    assert set(pd.read_csv(tmp_path / "comparisons.csv")["reference"]) == {"treated"}
    assert pd.read_csv(tmp_path / "normalisation.csv")["log2_correction"].std() > 0
