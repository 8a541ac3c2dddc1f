"""What a release stored opens and runs.

Both studies are synthetic and in format 1: the first release wrote `format1`, and the second `format1_compact`.
Each `files.txt` lists all the results that it had.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import boldflow

HERE = Path(__file__).parent
PAIRS = ["method", "condition", "source", "target"]


def stored(name, folder):
    return boldflow.Study(shutil.copytree(HERE / name, folder / name))


@pytest.mark.parametrize("name", ["format1", "format1_compact"])
def test_stored_runs_give_the_stored_estimates(name):
    study = boldflow.Study(HERE / name)
    method = "pearson" if name == "format1" else "granger"
    before, after = boldflow.read_estimates(study.folder, method), boldflow.estimate(study.runs(), method)
    same = ["subject", *PAIRS, "value", "net"] + ["p"] * (name != "format1")
    pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-5, check_dtype=False)


def test_sessions_cleaning_and_fits_of_the_second_release():
    study = boldflow.Study(HERE / "format1_compact")
    run = study.runs("02")[1]
    assert (run.task, run.session, list(run.conditions)) == ("go", "2", ["go session 2"])
    assert (run.cleaning.band_pass, run.cleaning.detrend) == ((0.009, None), 1)
    assert run.cleaning.freedom < 50
    energies = {subject: fit.free_energy for subject, fit in study.fits("full").items()}
    assert energies == pytest.approx(study.table("dcm_fits").set_index("subject").free_energy.to_dict())


@pytest.mark.parametrize("name", ["format1", "format1_compact"])
def test_a_stored_study_runs_again(name, tmp_path):
    study = stored(name, tmp_path).run(cores=2)
    promised = [file for file in (HERE / name / "files.txt").read_text().split() if "/logs/" not in file]
    assert [file for file in promised if not (study.folder / file).exists()] == []
    for table, same in (
        ("estimates", ["subject", *PAIRS, "value", "net"]),
        ("group", ["test", "groups", *PAIRS, "n", "effect"]),
    ):
        before, after = boldflow.Study(HERE / name).table(table), study.table(table)
        assert list(after.columns[: before.shape[1]]) == list(before.columns)
        if (corrected := before.method == "di").any():  # the second release took ranks and squares out of its net
            assert after[same[-1]][corrected].corr(before[same[-1]][corrected]) > 0.95
            after.loc[corrected, same[-1]] = before[same[-1]]
        pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-6)


def test_results_without_receipts_go_with_their_config(tmp_path):
    study = stored("format1_compact", tmp_path)
    config = yaml.safe_load((study.folder / "config.yaml").read_text())
    config["study"]["subjects"] = ["01", "02"]
    (study.folder / "config.yaml").write_text(yaml.safe_dump(config | {"methods": ["pearson"], "dcm": None}))
    for ending in (".tsv", ".json"):
        shutil.copy(study.results / f"tables/evidence{ending}", study.results / f"tables/my_copy{ending}")
    study.run(cores=2)
    old = [
        path.name for path in study.results.rglob("*.json") if json.loads(path.read_text()).get("format_version") == 1
    ]
    assert old == ["my_copy.json"]
    assert [path.name for path in study.results.glob("estimates/*")] == ["pearson"]
    assert not (study.results / "tables/evidence.tsv").exists()


def test_a_later_format_is_refused_by_name(tmp_path):
    study = stored("format1", tmp_path)
    index = study.results / "cleaned/sub-01/subject.json"
    index.write_text(json.dumps(json.loads(index.read_text()) | {"format_version": 99}))
    with pytest.raises(boldflow.InputError, match=r"subject\.json: has the format 99"):
        study.runs("01")
