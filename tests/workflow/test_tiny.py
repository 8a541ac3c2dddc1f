"""config/tiny.yaml: from synthetic images to the report, whole and interrupted."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import nibabel
import numpy as np
import pytest
from bids import BIDSLayout

from boldflow.io.output import read_table
from boldflow.simulate.task_cohort import CENTRES
from support import BOLDFLOW, ROOT, boldflow, plan_of, snakemake, table_bytes


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    snakemake("--directory", folder, "--configfile", "config/tiny.yaml", cwd=ROOT)
    return folder / "results/tiny"


def test_di_recovers_the_planted_wiring(results):
    def arrows(table):
        return set(zip(table.condition, table.source, table.target))

    found = read_table(results / "tables/group.tsv").query("method == 'di' and verdict == 'drives'")
    assert arrows(found) == arrows(read_table(results / "synthetic/code/truth.tsv"))
    assert "Synthetic data" in (results / "report.html").read_text()


@pytest.mark.parametrize(
    ("contrast", "threshold", "planted"), [("pictures", 1e-10, CENTRES[:5]), ("scenes", 1e-7, CENTRES[2:4])]
)
def test_the_localiser_finds_the_planted_regions(results, contrast, threshold, planted):
    image = nibabel.load(results / f"activation/sub-01_contrast-{contrast}_stat-tP_statmap.nii.gz")
    found = nibabel.affines.apply_affine(image.affine, np.argwhere(image.get_fdata() < threshold))
    distances = np.linalg.norm(found[:, None] - planted, axis=2)
    assert distances.min(axis=0)[:4].max() < 6  # left SMC responds too weakly for a localiser
    assert distances.min(axis=1).max() < 16
    assert not any(read_table(path).note.any() for path in results.glob("series/*/*_regions.tsv"))


def test_the_cohort_is_a_bids_derivative_like_any_other(results):
    layout = BIDSLayout(results / "synthetic", is_derivative=True, validate=False)
    assert (
        len(layout.get_subjects()),
        sorted(layout.get_tasks()),
        layout.get_metadata(layout.get(suffix="bold", extension=".nii.gz")[0].path)["RepetitionTime"],
    ) == (6, ["rest", "task"], 2.5)
    plan = plan_of(
        study={"bids": str(results / "synthetic")}, regions=[{"atlas": str(results / "synthetic/code/anatomy.nii.gz")}]
    )
    assert (plan.faults, plan.warnings) == ([], [])
    assert {(s.condition, s.volumes, bool(s.events), bool(s.mask and s.confounds)) for s in plan.scans["01"]} == {
        ("task", 192, True, True),
        ("rest", 164, False, True),
    }


def hear_interrupts():
    """A test run that was started in the background would hand down its deafness to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_killed_at_six_moments_then_run_again(results, tmp_path):
    boldflow("init", tmp_path, "--example", "tiny")
    for moment in range(6):
        run = subprocess.Popen(
            [*BOLDFLOW, "run", tmp_path, "--cores", "2", "--verbose"],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=hear_interrupts,
        )
        # Paced by the run's own progress, so that the kills spread over its stages on any machine.
        finished = (line for line in run.stderr if line.startswith("Finished job"))
        for _ in range(2 + moment):
            next(finished)
        time.sleep(0.15 * moment)
        os.killpg(run.pid, signal.SIGKILL if moment % 3 else signal.SIGINT)
        run.communicate()
        assert run.returncode
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
    boldflow("run", tmp_path, "--cores", 2)
    assert table_bytes(tmp_path / "results") == table_bytes(results)
    assert not list(tmp_path.rglob(".partial-*"))
