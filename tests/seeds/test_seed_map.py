"""Seed maps of synthetic scans, against `boldflow.estimate` on regions of one voxel."""

import nibabel
import numpy as np
import pandas as pd
import pytest

import boldflow
from boldflow import InputError, InputWarning
from boldflow.io.images import VoxelGrid, write_image
from boldflow.seeds import streaming
from boldflow.seeds.group import group_seed_map
from folders import put, put_cifti, put_gifti

SHAPE, VOLUMES = (3, 4, 2), 150
EVENTS = pd.DataFrame({"onset": np.arange(10, 280, 45), "duration": 30, "trial_type": ["hard", "easy"] * 3})
NAMES = [f"v{number}" for number in range(24)]


def scanned(rng, **cleaning):
    """(volumes, voxels) with a large mean, a drift and spikes; and the cleaned run that has each voxel as a region."""
    confounds, censored = rng.standard_normal((VOLUMES, 4)).cumsum(axis=0), np.arange(VOLUMES) % 31 == 0
    values = rng.standard_normal((VOLUMES, 24)) + np.outer(rng.standard_normal(VOLUMES), np.linspace(1, -1, 24))
    values += 1e4 + confounds @ rng.standard_normal((4, 24)) + 0.1 * np.arange(VOLUMES)[:, None]
    values = (values + 1e4 * censored[:, None]).astype(np.float32)
    series = pd.DataFrame(values.astype(float), columns=NAMES)
    run = boldflow.Run(series, 2.0, events=EVENTS, confounds=confounds, censored=censored, task="go")
    return values, boldflow.clean(run, **cleaning)


def volume(path, values):
    return put(path, values.T.reshape(*SHAPE, -1))


def of_seed(table, condition):
    rows = table[(table.source == "v0") & (table.condition == condition)]
    return rows.set_index("target").value[NAMES[1:]].to_numpy()


@pytest.mark.parametrize("cleaning", [{}, {"band_pass": (0.01, 0.1), "drop_first": 3}, {"band_pass": (0.01, None)}])
def test_a_voxel_gets_the_estimate_of_a_region_of_that_voxel(tmp_path, rng, cleaning):
    values, runs = zip(*(scanned(rng, **cleaning) for _ in range(2)))
    scans = [volume(tmp_path / f"{number}.nii.gz", one) for number, one in enumerate(values)]
    for cut, condition in ((runs, "go"), ([run.split() for run in runs], "easy")):
        found = boldflow.seed_map(scans, cut, ["v5", "v0"]).values["v0", condition].ravel()
        np.testing.assert_allclose(found[1:], of_seed(boldflow.estimate(cut, "fisher_z"), condition), atol=1e-3)
    found = boldflow.seed_map(scans, runs, ["v5", "v0"], "gppi", contrast={"up": "hard - easy", "on": "hard"})
    expected = boldflow.estimate(runs, "gppi", contrast={"up": "hard - easy", "on": "hard"})
    for name in ("up", "on"):
        np.testing.assert_allclose(found.values["v0", name].ravel()[1:], of_seed(expected, name), atol=1e-3)


def test_every_format_gives_the_same_map_and_keeps_its_format(tmp_path, rng, monkeypatch):
    values, run = scanned(rng)
    expected = boldflow.seed_map(volume(tmp_path / "a.nii", values), run, "v0").image().get_fdata().ravel()
    monkeypatch.setattr(streaming, "HELD_VALUES", 50)
    cifti = put_cifti(tmp_path / "a.dtseries.nii", values[:, :12], values[:, 12:], np.ones(12, dtype=bool))
    boldflow.seed_map(cifti, run, "v0").save(tmp_path / "map.dscalar.nii")
    saved = nibabel.load(tmp_path / "map.dscalar.nii")
    assert saved.header.get_axis(1) == nibabel.load(cifti).header.get_axis(1)
    np.testing.assert_allclose(saved.get_fdata()[0, 1:], expected[1:], atol=1e-3)
    sides = [put_gifti(tmp_path / f"{side}.func.gii", half) for side, half in zip("LR", np.hsplit(values, 2))]
    found = boldflow.seed_map(sides[::-1], run, "v0")
    np.testing.assert_allclose(np.hstack([side.agg_data() for side in found.image()])[1:], expected[1:], atol=1e-3)
    with pytest.raises(InputError, match="2 paths"):
        found.save(tmp_path / "map.nii.gz")


def test_voxels_without_an_estimate_are_zero(tmp_path, rng):
    values, run = scanned(rng)
    values[:, 1], values[40, 2], values[31, 3], values[:, 4] = 7, np.nan, np.nan, np.arange(VOLUMES)
    mask = put(tmp_path / "mask.nii", (np.arange(24) != 5).reshape(SHAPE))
    found = boldflow.seed_map(volume(tmp_path / "a.nii", values), run, "v0", mask=mask).values["v0", "go"]
    assert np.flatnonzero(found == 0).tolist() == [1, 2, 4, 5]  # the gap in voxel 3 is censored


def test_shared_activation_goes_with_the_evoked_responses(tmp_path, rng):
    late = np.convolve(
        boldflow.Run(np.zeros((VOLUMES, 1)), 2.0, events=EVENTS).split().conditions["hard"], np.hanning(7)
    )
    values = 100 + rng.standard_normal((VOLUMES, 24)) + late[:VOLUMES, None]
    scan = volume(tmp_path / "a.nii", values)
    run = boldflow.clean(boldflow.Run(pd.DataFrame(values, columns=NAMES), 2.0, events=EVENTS))
    left, removed = (
        boldflow.seed_map(scan, run, "v0", remove_task=asked).values["v0", None] for asked in (False, True)
    )
    assert np.median(left) > 0.5 > 0.1 > abs(np.median(removed))


def test_a_run_without_the_seed_or_the_trials_adds_nothing(tmp_path, rng):
    values, run = scanned(rng)
    scan = volume(tmp_path / "a.nii", values)
    runs = [run, run.replace(series=run.series.assign(v0=np.nan)), run.replace(events=EVENTS[::2])]
    found, alone = (boldflow.seed_map([scan] * n, runs[:n], "v0", "gppi", contrast="hard - easy") for n in (3, 1))
    assert found.runs == {("v0", "hard - easy"): 1}
    np.testing.assert_array_equal(found.image().dataobj, alone.image().dataobj)
    with pytest.warns(InputWarning, match="empty"):
        assert not boldflow.seed_map(scan, runs[1], "v0").values["v0", "go"].any()


def test_faults_are_named(tmp_path, rng):
    values, run = scanned(rng)
    scan, other = volume(tmp_path / "a.nii", values), put(tmp_path / "b.nii", np.ones((2, 2, 2, VOLUMES)))
    for arguments, options, message in [
        ((scan, run, "v00"), {}, "did you mean 'v0'"),
        ((scan, run, "v0", "gppi"), {"contrast": "hard - eesy"}, "did you mean 'easy'"),
        ((scan, run, "v0", "gppi"), {}, "needs a contrast"),
        ((scan, run.replace(cleaning=None, series=run.series.to_numpy()), "v0"), {}, "not yet removed"),
        ((volume(tmp_path / "c.nii", values[1:]), run, "v0"), {}, "has 149 volumes"),
        (([scan, other], [run, run], "v0"), {}, "grid differs"),
        ((scan, [run, run], "v0"), {}, "a scan for each"),
    ]:
        with pytest.raises(InputError, match=message):
            boldflow.seed_map(*arguments, **options)


def test_the_group_map_is_two_sided_and_needs_six_people(tmp_path, rng):
    grid, paths = VoxelGrid((10, 10, 5), np.eye(4)), [str(tmp_path / f"{number}.nii") for number in range(14)]
    planted = np.repeat([3, -3, 0], [10, 10, 480])
    for path in paths:
        write_image(rng.standard_normal(500) + planted, grid, path)
    found = group_seed_map(paths, 999, 0.05, rng)
    assert np.sum(np.sign(found.t) * (found.p <= 0.05) != np.sign(planted)) <= 1
    np.testing.assert_array_equal(found.p <= 0.05, np.abs(found.t) > found.threshold)
    assert [np.isnan(group_seed_map(paths[:n], 99, 0.05, rng).threshold) for n in (5, 6)] == [True, False]
