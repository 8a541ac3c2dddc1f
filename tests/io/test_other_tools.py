"""What MATLAB 7.3, CONN, AFNI, HCP, fMRIPrep and DataLad leave for us to read."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from boldflow import InputError, InputWarning, read_timeseries
from boldflow.io.confounds import censored_volumes, read_confounds, select_confounds
from boldflow.io.grid import TableFormat
from boldflow.io.matlab import read_variables
from support import plan_of

FORM = TableFormat()


def test_matlab_73_reads_as_matlab_shows_it(data):
    first, sparse, sizes, texts = (
        read_variables(data / f"formats/matlab73/mat73_testfile{n}.mat") for n in (1, 13, 15, 16)
    )
    assert first["data"]["arr_two_three"].tolist() == [[1, 2], [3, 4], [5, 6]]
    assert (first["data"]["complex_"], first["data"]["missing_"]) == (2 + 3j, None)
    assert (first["data"]["sparse_"].shape, first["data"]["sparse_"].nnz) == ((10, 8), 2)
    assert [entry["type"] for entry in first["data"]["struct2_"]] == ["big", "little"]
    assert first["data"]["cell_char_"][0].tolist() == ["Smith", "Chung", "Morales"]
    assert sparse["A"].toarray().tolist() == [[0, 0, 0]] * 2
    assert [sizes[name].size for name in ("x_0", "x_0_10", "x_10_0", "x_10")] == [0, 0, 0, 10]
    assert (texts["char_arr_1d"], len(texts["char_arr_2d"]), len(texts["char_arr_2d"][0])) == ("abcd", 6, 57)


def test_parcellated_cifti_equals_nibabels(data):
    import nibabel

    path = data / "formats/cifti/Human_V1.ptseries.nii"
    expected = pd.DataFrame(nibabel.load(path).get_fdata(), columns=["Human_V1_L", "Human_V1_R"])
    pd.testing.assert_frame_equal(read_timeseries(path), expected)


def test_conn_has_covariates_and_sessions(tmp_path, rng):
    series, places = np.empty((2, 1, 5), dtype=object)
    for index in range(5):
        series[0, index], places[0, index] = rng.standard_normal((130, 1)), [np.nan if index == 4 else 1.0] * 3
    names = np.array([["Grey Matter", "atlas.A", "atlas.B", "atlas.C", "pulse"]], dtype=object)
    content = {"data": series, "xyz": places, "names": names, "data_sessions": np.repeat([1, 2], [60, 70])}
    savemat(path := tmp_path / "ROI_Subject001_Condition000.mat", content)
    plan = plan_of(study={"timeseries": str(path), "tr": 2})
    assert plan.regions == ["atlas.A", "atlas.B", "atlas.C"]
    assert [scan.volumes for scan in plan.scans["01"]] == [60, 70]


@pytest.mark.parametrize(
    ("name", "text", "columns"),
    [
        ("a.netts", "2\t1.0e+00\t2.0e+00\t4.0e+00\n11\t5.0e+00\t3.0e+00\t4.0e+00\n", ["2", "11"]),
        ("a.1D", "1 [56 voxels]\n2 [56 voxels]\n4 [56 voxels]\n", ["region1"]),
        ("a.tsv", "NA\tNone\tV1\n1\t2\t3\n2\t1\t5\n4\t0\t1\n", ["NA", "None", "V1"]),
        ("a.tsv", "NA\tNone\n1\t2\n2\t1\n4\t0\n", ["NA", "None"]),
        ("a.csv", "NA,1,2,4\nV1,3,1,2\n", ["NA", "V1"]),
    ],
)
def test_labels_are_never_data(tmp_path, name, text, columns):
    (tmp_path / name).write_text(text)
    table = read_timeseries(tmp_path / name)
    assert (list(table), table.iloc[:, 0].tolist()) == (columns, [1, 2, 4])


def test_roi_statistics_other_than_the_mean(tmp_path):
    rows = "".join(f"f.nii\t{n}[?]\t{n}.5\t9\t{n * n}.25\t7\n" for n in (3, 1, 2))
    (tmp_path / "a.txt").write_text("File\tSub-brick\tMean_1\tNZcount_1\tMean_2\tNZcount_2\n" + rows)
    with pytest.warns(InputWarning, match="only Mean"):
        assert list(read_timeseries(tmp_path / "a.txt", layout="columns")) == ["Mean_1", "Mean_2"]


def test_correlations_are_no_series(tmp_path, rng):
    np.savetxt(tmp_path / "a.txt", np.corrcoef(rng.standard_normal((60, 99))))
    with pytest.raises(InputError, match="symmetric"):
        read_timeseries(tmp_path / "a.txt")


def test_hcp_motion_is_in_degrees(tmp_path):
    np.savetxt(path := tmp_path / "Movement_Regressors.txt", np.outer([0, 1, 1], [0.5, 0, 0, 1] + [0] * 8))
    np.testing.assert_allclose(read_confounds(path, FORM).framewise_displacement, [0, 0.5 + 50 * np.pi / 180, 0])
    with pytest.raises(InputError, match="12 bare columns, which do not fit the format spm"):
        select_confounds(read_confounds(path, FORM, "spm"), ["motion6"], path)


def test_fmriprep_flags_and_components(tmp_path, rng):
    table = pd.DataFrame(rng.random((9, 12))).rename(columns="a_comp_cor_{:02}".format)
    table.assign(non_steady_state_outlier00=np.arange(9) == 0).astype(float).to_csv(
        path := tmp_path / "c.tsv", index=False
    )
    frame = read_confounds(path, FORM)
    assert np.flatnonzero(censored_volumes(frame, None, ["motion_outlier*"], path)).tolist() == [0]
    with pytest.raises(InputError, match="unknown confound"):
        censored_volumes(frame, None, ["motion_outler*"], path)
    with pytest.warns(InputWarning, match="which mask"):
        select_confounds(frame, ["acompcor"], path)
    masks = {name: {"Mask": "CSF" if place < 6 else "combined"} for place, name in enumerate(table)}
    (tmp_path / "c.json").write_text(json.dumps(masks))
    np.testing.assert_allclose(select_confounds(frame, ["acompcor"], path), table.iloc[:, 6:11])


def test_content_that_was_not_fetched(tmp_path):
    (tmp_path / "a.tsv").symlink_to(".git/annex/objects/key.tsv")
    (tmp_path / "b.tsv").write_text("version https://git-lfs.github.com/spec/v1\noid sha256:12\nsize 99\n")
    for name, command in [("a.tsv", "datalad get"), ("b.tsv", "git lfs pull")]:
        with pytest.raises(InputError, match=command):
            read_timeseries(tmp_path / name)
