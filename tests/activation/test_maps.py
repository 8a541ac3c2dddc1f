import nibabel
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from nilearn.glm.first_level import FirstLevelModel
from scipy.signal import lfilter

from boldflow.activation.comparison import gini, overlap
from boldflow.activation.granger import bootstrap_p, granger_map
from boldflow.activation.group_maps import group_map
from boldflow.activation.options import STATISTICS, Activation, Contrast
from boldflow.activation.runs import Run
from boldflow.core.events import Event
from boldflow.io.images import VoxelGrid, write_image
from boldflow.signal.task import boxcar
from boldflow.simulate.design import BLOCKS
from boldflow.study.config.analysis import MAIN
from boldflow.study.config.loading import FILE_KEY, load_config
from boldflow.study.planning import make_plans
from boldflow.study.stages.activation import map_subject
from support import ROOT

TASK = Contrast(of="task")
STIMULUS = boxcar(BLOCKS, 192, 2.5)


def run_of(data):
    return Run(data, 2.5, [Event(*block, "task") for block in BLOCKS], np.empty((192, 0)), np.ones(192, dtype=bool))


def test_granger_map_equals_nested_regressions_within_runs(rng):
    runs = [1000 * number + rng.standard_normal((192, 1)) + 0.4 * np.roll(STIMULUS, 2)[:, None] for number in (1, 2)]
    found = granger_map(map(run_of, runs), TASK, Activation(lags=2, stimulus_s=5))
    y = np.concatenate([run[2:, 0] for run in runs])
    voxel_past = np.vstack([np.hstack([run[1:-1], run[:-2]]) for run in runs])
    restricted = np.hstack([voxel_past, np.kron(np.eye(2), np.vander(np.arange(190), 2))])
    stimulus = np.tile(np.column_stack([STIMULUS[1:-1], STIMULUS[:-2]]), (2, 1))
    less, full = sm.OLS(y, restricted).fit(), sm.OLS(y, np.hstack([restricted, stimulus])).fit()
    assert (found.f[0], found.p[0]) == pytest.approx(
        (1 - full.ssr / less.ssr, full.compare_f_test(less)[1]), rel=1e-5, abs=0
    )


@pytest.mark.parametrize(("persistence", "white"), [(0.3, 0), (0.8, 0), (0.8, 1)])
def test_granger_map_is_calibrated_on_autocorrelated_noise(rng, persistence, white):
    noise = lfilter([1], [1, -persistence], rng.standard_normal((192, 5000)), axis=0) + white * rng.standard_normal(
        (192, 5000)
    )
    assert 0.035 < np.mean(granger_map([run_of(noise)], TASK, Activation()).p < 0.05) < 0.075


def test_the_papers_bootstrap_has_a_floor(rng):
    runs = [run_of(rng.standard_normal((192, 2)) + np.outer(np.roll(STIMULUS, 2), [3, 0]))]
    p = bootstrap_p(granger_map(runs, TASK, Activation()).f, runs, TASK, Activation(), rng)
    assert p[0] == pytest.approx(0.0198, abs=1e-4)
    assert p[1] > 0.05


def test_gini():
    assert gini(np.ones(10)) == pytest.approx(0)
    assert gini(np.eye(10)[0]) == pytest.approx(0.9)


def test_group_map_keeps_a_planted_cluster_and_no_noise(tmp_path, rng):
    grid, paths = VoxelGrid((12, 12, 12), np.eye(4)), [str(tmp_path / f"{number}.nii.gz") for number in range(12)]
    planted = np.zeros(grid.shape, dtype=bool)
    planted[2:6, 2:6, 2:6] = True
    for path in paths:
        write_image((rng.standard_normal(grid.shape) + 3 * planted).ravel(), grid, path)
    significant = group_map(paths, 0.001, 200, rng).p < 0.05
    assert (significant != planted.ravel()).sum() <= 2


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
def test_haxby_maps_agree_with_nilearn_and_with_each_other(data, tmp_path):
    config = load_config({FILE_KEY: ROOT / "config/examples/haxby.yaml"})
    scans = make_plans(config)[MAIN].scans["001"]
    paths = {name: {s: str(tmp_path / f"{name}-{s}.nii.gz") for s in STATISTICS} for name in config.contrasts}
    mean = str(tmp_path / "mean.nii.gz")
    map_subject(scans, config.study, {"all": config.cleaning}, config.contrasts, config.activation, paths, mean, 0)
    mask = nibabel.load(data / "haxby/mask.nii.gz").get_fdata() > 0
    reference = FirstLevelModel(t_r=2.5, mask_img=data / "haxby/mask.nii.gz")
    reference.fit([scan.path for scan in scans], [pd.read_csv(scan.events[""], sep="\t") for scan in scans])
    others = "+".join(config.contrasts["houses"].against)
    for name, formula in {"pictures": f"house+{others}", "houses": f"7*house-({others})"}.items():
        t, f = (nibabel.load(paths[name][statistic]).get_fdata()[mask] for statistic in ("t", "granger"))
        assert np.corrcoef(t, reference.compute_contrast(formula, output_type="stat").get_fdata()[mask])[0, 1] >= 0.9
        assert overlap(t, f, 60) >= 0.6
