"""Studies of region tables, through the real workflow."""

import io
import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from boldflow import estimate, group_test, read_estimates
from boldflow.group.options import LEVEL_TABLES
from boldflow.io.output import read_table
from support import ROOT, boldflow, led_series, planned_outputs, snakemake, table_bytes, write_config, write_study

METHODS = ["di", "granger"]
DOWNSTREAM = {
    "tables/estimates.tsv",
    "tables/group.tsv",
    "tables/evidence.tsv",
    "report.html",
    "figures/network.png",
    "figures/matrices.png",
    "figures/subjects.png",
}


def copy_project(project):
    """Returns the environment in which the copy is the one that runs."""
    for part in ("workflow", "scripts", "config", "envs"):
        shutil.copytree(ROOT / part, project / part)
    return os.environ | {"PYTHONPATH": str(project / "workflow")}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A finished study, and the copy of the project that ran it, whose source a test may edit."""
    project, folder = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("study")
    environment = copy_project(project)
    write_study(
        folder,
        np.random.default_rng(0),
        subjects=("01", "02", "03", "04"),
        conditions=("task", "rest"),
        methods=METHODS,
    )
    (folder / "said.txt").write_text(boldflow("run", folder, "--cores", 2, env=environment))
    return folder, project, environment


@pytest.fixture
def study(finished):
    """The same, with the config put back afterwards."""
    yield finished
    write_config(finished[0], methods=METHODS)


def test_outputs(finished):
    results = finished[0] / "results"
    estimates, group = read_table(results / "tables/estimates.tsv"), read_table(results / "tables/group.tsv")
    assert len(estimates) == 4 * 2 * 2 * 6
    assert set(estimates.subject) == {"01", "02", "03", "04"}
    assert set(group.query("method == 'di' and verdict == 'drives'").apply(lambda r: r.source + r.target, axis=1)) == {
        "ab"
    }
    assert set(group.condition) == {"task", "rest", "task - rest"}
    assert "a drives b" in (results / "report.html").read_text()
    for table in (path for path in results.rglob("*.tsv") if "cleaned" not in path.parts):
        sidecar = json.loads(table.with_suffix(".json").read_text())
        assert sidecar["format_version"] == 2
        assert all(column["Description"] for column in sidecar["columns"].values()), table


def test_a_second_run_does_nothing_even_after_a_reinstall(finished):
    folder, project, environment = finished
    for script in (project / "scripts").iterdir():
        script.touch()
    assert "Nothing to be done" in boldflow("run", folder, env=environment)


def test_jobs_that_share_no_python_give_the_same_tables(finished, tmp_path):
    folder, _, environment = finished
    shutil.copytree(folder / "data", tmp_path / "data")
    shutil.copy(folder / "config.yaml", tmp_path)
    tables = [f"results/tables/{name}.tsv" for name in ("group", "estimates", "claims", "evidence")]
    boldflow("run", tmp_path, *tables, "--cores", 2, "--no-hooks", env=environment)
    assert table_bytes(tmp_path / "results") == table_bytes(folder / "results")


def test_an_option_reruns_only_its_method(study):
    folder, _, environment = study
    write_config(folder, methods=METHODS, options={"granger": {"lags": 3}})
    assert planned_outputs(folder, env=environment) == DOWNSTREAM | {
        f"estimates/granger/sub-0{n}.tsv" for n in range(1, 5)
    }


def test_an_edit_to_an_estimator_reruns_only_that_method(finished):
    folder, project, environment = finished
    source = project / "workflow/boldflow/connectivity/methods/di.py"
    original = source.read_text()
    source.write_text(original + "# edited\n")
    planned = planned_outputs(folder, env=environment)
    source.write_text(original)
    assert planned == DOWNSTREAM | {f"estimates/di/sub-0{n}.tsv" for n in range(1, 5)}


def test_a_new_subject_reruns_no_other(finished, rng):
    folder, _, environment = finished
    path = folder / "data/sub-00_task.tsv"
    led_series(rng, names="cba").to_csv(path, sep="\t", index=False)
    planned = planned_outputs(folder, env=environment)
    path.unlink()
    assert planned == DOWNSTREAM | {"cleaned/sub-00", "estimates/di/sub-00.tsv", "estimates/granger/sub-00.tsv"}


def test_snakemakes_own_report(finished):
    folder, _, environment = finished
    boldflow("run", folder, "--report", "snakemake.html", env=environment)
    assert "matrices.png" in (folder / "snakemake.html").read_text()


def test_a_second_run_at_once_is_refused(finished):
    with FileLock(finished[0] / ".snakemake/boldflow.lock"):
        assert "another run is working" in boldflow("run", finished[0], succeeds=False)


def test_a_run_says_little_and_ends_with_its_answer(finished):
    folder, _, _ = finished
    lines = (folder / "said.txt").read_text().splitlines()
    assert len(lines) < 25
    assert "a drives b" in " ".join(lines)
    assert lines[-1] == f"Report: {folder}/results/report.html"
    assert sum("Estimating" in line for line in lines) == 1


def test_a_failed_job_shows_its_cause_and_its_log(tmp_path, rng):
    write_study(tmp_path, rng)
    boldflow("run", tmp_path, "results/cleaned/sub-01")
    next((tmp_path / "results/cleaned/sub-01").glob("*.tsv")).unlink()
    said = boldflow("run", tmp_path, "results/estimates/di/sub-01.tsv", succeeds=False)
    assert "timeseries.tsv: no such file" in said
    assert f"{tmp_path}/results/logs/estimate/di/sub-01.log" in said
    assert "Error in rule estimate" in (tmp_path / "results/logs/snakemake.log").read_text()
    assert "localrule" in boldflow("run", tmp_path, "results/cleaned/sub-02", "--verbose")


def test_compact_storage_holds_the_same_numbers(finished, tmp_path):
    shutil.copytree(finished[0] / "data", tmp_path / "data")
    write_config(tmp_path, methods=METHODS, storage="compact")
    boldflow("run", tmp_path, "results/tables/group.tsv")
    assert {path.suffix for path in (tmp_path / "results/estimates").glob("*/*")} == {".h5", ".json"}
    full = read_table(finished[0] / "results/tables/estimates.tsv")
    for folder in (finished[0], tmp_path / "results"):
        pd.testing.assert_frame_equal(read_estimates(folder), full, rtol=1e-8)
    assert len(read_estimates(tmp_path, "di", ["02"])) == 12
    groups = [read_table(folder / "results/tables/group.tsv") for folder in (finished[0], tmp_path)]
    pd.testing.assert_frame_equal(*groups, rtol=1e-5)


def test_a_fault_stops_the_run_before_any_job(tmp_path, rng):
    write_study(tmp_path, rng)
    (tmp_path / "data/sub-02_task.tsv").write_text("a\tb\tc\n1\t2\t3\n4\t5\n6\t7\t8\n")
    assert boldflow("run", tmp_path, succeeds=False).count("sub-02_task.tsv, line 3, column 3") == 1
    assert not (tmp_path / "results").exists()


def test_import_as_a_module(tmp_path, rng):
    write_study(tmp_path, rng)
    (tmp_path / "outer.yaml").write_text(
        "unrelated: 1\ninner: {study: {timeseries: 'data/sub-{subject}_task.tsv'}, results: inner}"
    )
    module = f'module flow:\n    snakefile: "{ROOT}/workflow/Snakefile"\n    config: config["inner"]\n'
    (tmp_path / "Snakefile").write_text(module + "use rule * from flow as flow_*\n")
    snakemake("inner/tables/group.tsv", "--configfile", "outer.yaml", cwd=tmp_path)
    assert len(read_table(tmp_path / "inner/tables/group.tsv")) == 6


def test_simulations_alone_and_one_changed_scenario(tmp_path):
    def configure(snr_db):
        scenarios = {kind: {"kind": kind, "draws": 3} for kind in ("linear", "sawtooth", "hidden_state")}
        scenarios["linear"]["snr_db"] = [8, snr_db]
        (tmp_path / "config.yaml").write_text(json.dumps({"simulations": scenarios}))

    configure(20)
    boldflow("run", tmp_path, "--cores", 2)
    assert set(read_table(tmp_path / "results/tables/claims.tsv").figure) == {
        "simulated_di",
        "simulated_granger",
        "ddcm_vs_di",
    }
    assert "claims" in (tmp_path / "results/report.html").read_text()
    configure(12)
    redone = {
        "simulations/linear/draws.tsv",
        "figures/claims.png",
        "figures/simulated_di.png",
        "figures/simulated_granger.png",
    }
    assert planned_outputs(tmp_path) == redone | {"tables/claims.tsv", "report.html"}


def test_estimate_prints_the_librarys_table(tmp_path, rng):
    series = led_series(rng)
    series.T.to_csv(tmp_path / "rows.csv")
    printed = boldflow(
        "estimate",
        tmp_path / "rows.csv",
        "--method",
        "granger",
        "--tr",
        2,
        "--lags",
        3,
        "--given",
        "c",
        "--layout=rows",
    )
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(printed), sep="\t").p, estimate(series, "granger", lags=3, given="c").p, rtol=1e-7
    )
    assert "did you mean 'lags'" in boldflow("estimate", tmp_path / "rows.csv", "--lag", 3, succeeds=False)


def test_init_overwrites_nothing(tmp_path):
    boldflow("init", tmp_path, "--example", "rhyme")
    written = (tmp_path / "config.yaml").read_text()
    assert not re.search("^results", written, re.MULTILINE)
    assert "exists already" in boldflow("init", tmp_path, succeeds=False)
    assert (tmp_path / "config.yaml").read_text() == written


@pytest.mark.parametrize(
    "example", ["laterality", "rhyme", "haxby", "adhd", "attention", "multitask", "opto_mouse", "benchmark", "papers"]
)
def test_examples_can_be_planned(data, tmp_path, example):
    boldflow("init", tmp_path, "--example", example)
    assert "report.html" in planned_outputs(tmp_path, env=os.environ | {"BOLDFLOW_DATA": str(data)})


def test_a_new_method_is_one_file_and_one_line(tmp_path, rng):
    project, folder = tmp_path / "project", tmp_path / "study"
    environment = copy_project(project)
    package = project / "workflow/boldflow/connectivity"
    shutil.copy(package / "methods/granger.py", package / "methods/mine.py")
    table = (package / "registry.py").read_text()
    (package / "registry.py").write_text(
        table.replace("METHODS = {\n", 'METHODS = {\n    "mine": Method("my method", "bits", "each"),\n')
    )
    write_study(folder, rng, methods=["mine"])
    boldflow("run", folder, "--cores", 2, env=environment)
    assert "By my method," in (folder / "results/report.html").read_text()


def test_an_edit_to_a_public_plot_reruns_only_its_figure(finished):
    folder, project, environment = finished
    source = project / "workflow/boldflow/plotting/matrix.py"
    original = source.read_text()
    source.write_text(original + "# edited\n")
    planned = planned_outputs(folder, env=environment)
    source.write_text(original)
    assert planned == {"figures/matrices.png", "report.html"}


def test_a_model_at_every_level_equals_the_librarys(tmp_path, rng):
    people = pd.DataFrame({"participant_id": range(1, 9), "score": rng.standard_normal(8).round(2)})
    networks = {"front": ["a"], "back": ["b", "c"]}
    study = {"participants": "people.csv", "networks": networks}
    cleaning = {"drop_first": 3, "band_pass": [0.01, 0.2], "conditions": {"rest": {"detrend": 2}}}
    settings = {"methods": ["lead", "granger"], "groups": {"formula": "score"}, "cleaning": cleaning}
    write_study(tmp_path, rng, subjects="12345678", conditions=("task", "rest"), study=study, **settings)
    people.to_csv(tmp_path / "people.csv", index=False)
    boldflow("run", tmp_path, "--cores", 2)
    results = tmp_path / "results"
    estimates = read_table(results / "tables/estimates.tsv")
    for level, name in LEVEL_TABLES.items():
        ours = group_test(estimates, people, "score", level, {"a": "front", "b": "back", "c": "back"})
        stored = read_table(results / f"tables/{name}.tsv")
        assert stored[["term", "source", "verdict"]].equals(ours[["term", "source", "verdict"]].astype(str))
        np.testing.assert_allclose(stored[["effect", "p", "p_fwe"]], ours[["effect", "p", "p_fwe"]], rtol=1e-5)
    assert "p_plain" in read_table(results / "estimates/granger/sub-1.tsv")
    page = (results / "report.html").read_text()
    assert re.search("<h3>The whole brain.*<h3>Networks.*<h3>Regions.*<h3>Pairs", page, re.DOTALL)
    assert "Different cleaning" in page
