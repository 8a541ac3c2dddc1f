"""A Snakemake whose internals have changed is left alone."""

import os
from types import SimpleNamespace

import pytest
from snakemake.script import PythonScript

from boldflow.pipeline import snakemake_internals
from boldflow.pipeline.params import job_settings
from support import boldflow, write_study


@pytest.fixture
def workflow(monkeypatch):
    monkeypatch.setattr(PythonScript, "execute_script", PythonScript.execute_script)  # put back afterwards
    scheduler = SimpleNamespace(job_rate_limiter=SimpleNamespace(max_jobs=100, timespan=1), subsample=None)
    return SimpleNamespace(scheduler=scheduler, local_exec=True, is_main_process=True, cores=2)


def test_the_pinned_snakemake_is_sped_up(workflow):
    plain = PythonScript.execute_script
    assert snakemake_internals.speed_up(workflow, {"estimate"}) == []
    assert (workflow.scheduler.job_rate_limiter, workflow.scheduler.subsample) == (None, 22)
    assert PythonScript.execute_script is not plain


def test_a_changed_scheduler_is_not_touched(workflow):
    del workflow.scheduler.subsample
    (warning,) = snakemake_internals.speed_up(workflow, set())
    assert "scheduler" in warning
    assert workflow.scheduler.job_rate_limiter


def test_a_study_runs_on_a_snakemake_with_a_new_argument(tmp_path, rng):
    write_study(tmp_path, rng, subjects=["01"], methods=["pearson"])
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "from snakemake.script import PythonScript\n"
        "old = PythonScript.execute_script\n"
        "PythonScript.execute_script = lambda self, fname, edit=False, sandbox=None: old(self, fname, edit)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = boldflow("run", tmp_path, "results/tables/estimates.tsv", env=environment)
    assert "the run is slower" in output
    assert len((tmp_path / "results/tables/estimates.tsv").read_text().splitlines()) == 7


def test_settings_that_trade_values_are_a_change():
    def as_snakemake_sees(**values):
        return {param(None) for param in job_settings(**values).values()}

    assert as_snakemake_sees(seed=1, lags=2) != as_snakemake_sees(seed=2, lags=1)
