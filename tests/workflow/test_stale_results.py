"""Results follow what the inputs hold, and what the config asks for."""

import os
import shutil

import numpy as np
import pytest

from boldflow.pipeline import digests
from support import boldflow, led_series, table_bytes, write_config, write_study

METHODS = ["granger", "pearson"]


def files_in(results):
    hidden = {".receipts", "logs"}
    return {str(p.relative_to(results)) for p in results.rglob("*") if p.is_file() and not hidden & set(p.parts)}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder, np.random.default_rng(0), subjects=("01", "02", "03", "04"), methods=METHODS)
    boldflow("run", folder, "--cores", 2)
    return folder


@pytest.fixture
def study(finished, tmp_path):
    """A whole copy, dates included, which is up to date."""
    return shutil.copytree(finished, tmp_path / "study")


def assert_as_if_fresh(study, *tables):
    """Only these tables are made, which spares the figures and the page."""
    targets = [f"results/tables/{name}.tsv" for name in tables]
    fresh = shutil.copytree(study, study.with_name("fresh"), ignore=shutil.ignore_patterns("results", ".snakemake"))
    for folder in (study, fresh):
        boldflow("run", folder, *targets, "--cores", 2)
    assert table_bytes(fresh / "results").items() <= table_bytes(study / "results").items()
    return fresh


def test_a_file_that_is_only_touched_reruns_nothing(study):
    (study / "data/sub-01_task.tsv").touch()
    assert "Nothing to be done" in boldflow("run", study)


def test_a_file_with_an_older_date_and_two_swapped_files(study, finished, rng):
    first, second, third, fourth = sorted((study / "data").iterdir())
    led_series(rng).to_csv(first, sep="\t", index=False)
    os.utime(first, (1e9, 1e9))
    second.rename(study / "aside")
    third.rename(second)
    (study / "aside").rename(third)
    untouched = study / "results/estimates/granger/sub-04.tsv"
    written = untouched.stat().st_mtime_ns
    assert_as_if_fresh(study, "estimates", "group")
    assert table_bytes(study / "results")["estimates.tsv"] != table_bytes(finished / "results")["estimates.tsv"]
    assert untouched.stat().st_mtime_ns == written


def test_a_copy_without_snakemakes_folder_that_is_then_edited(study, finished):
    shutil.rmtree(study / ".snakemake")
    write_config(study, methods=METHODS, cleaning={"detrend": 3})
    assert_as_if_fresh(study, "estimates", "group")
    assert table_bytes(study / "results")["group.tsv"] != table_bytes(finished / "results")["group.tsv"]


def test_only_our_files_go_with_a_method_and_a_subject(study):
    results = study / "results"
    mine = {"tables/mine.tsv", "estimates/granger/notes.txt", "tables/evidence_summary.tsv"}
    for name in mine:  # the last is a table of ours that the user has since written in
        with (results / name).open("a") as stream:
            stream.write("my notes\n")
    assert (results / "tables/evidence.tsv").exists()
    (results / "cleaned/sub-03/notes.txt").write_text("my notes")
    mine |= {name for name in files_in(results) if name.startswith("cleaned/sub-03/")}
    for subject in ("03", "04"):
        (study / f"data/sub-{subject}_task.tsv").unlink()
    write_config(study, methods=["pearson"])
    boldflow("run", study, "--cores", 2)
    fresh = assert_as_if_fresh(study, "estimates", "group", "claims")
    left = {name for name in files_in(results) if name.split("/")[0] in ("cleaned", "estimates", "tables")}
    assert left == files_in(fresh / "results") | mine
    assert "tables/evidence.tsv" in (results / "logs/removed.txt").read_text().split()


def test_a_large_file_is_read_again_only_if_it_changed(tmp_path, monkeypatch):
    path, memory, read = tmp_path / "scan.nii", tmp_path / "digests.json", []
    digest = digests._digest
    monkeypatch.setattr(digests, "_digest", lambda name: read.append(name) or digest(name))
    path.write_bytes(b"a" * 2**21)
    before, date = digests.content_digests([str(path)], memory), path.stat().st_mtime_ns
    assert digests.content_digests([str(path)], memory) == before
    assert len(read) == 1

    (other := tmp_path / "other").write_bytes(b"b" * 2**21)
    os.utime(other, ns=(date, date))
    other.replace(path)
    assert digests.content_digests([str(path)], memory) != before
