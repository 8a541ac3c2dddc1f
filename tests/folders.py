"""Small synthetic scans, and folders as fMRIPrep, XCP-D, giga_connectome and HALFpipe lay them out."""

import json

import nibabel
import numpy as np
import pandas as pd
from nibabel import cifti2, gifti

from support import led_series

AFFINE = nibabel.affines.from_matvec(8 * np.eye(3), [-72, -104, -56])
SHAPE = (19, 23, 18)


def put(path, content, affine=AFFINE):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, np.ndarray):
        nibabel.save(nibabel.Nifti1Image(content.astype(np.float32), affine), path)
    elif isinstance(content, pd.DataFrame):
        content.to_csv(path, sep="\t", index=False, na_rep="n/a")
    else:
        path.write_text(content if isinstance(content, str) else json.dumps(content))
    return str(path)


def put_cifti(path, left, right, kept, tr=0.8):
    """Each side is (volumes, vertices), of which the file holds those in `kept`."""
    sides = [cifti2.BrainModelAxis.from_mask(kept, name) for name in ("CortexLeft", "CortexRight")]
    axes = cifti2.SeriesAxis(0, tr, len(left)), sides[0] + sides[1]
    path.parent.mkdir(parents=True, exist_ok=True)
    cifti2.Cifti2Image(np.hstack([left[:, kept], right[:, kept]]).astype(np.float32), axes).to_filename(path)
    return str(path)


def put_gifti(path, arrays, names=None, encoding="B64GZ"):
    image = gifti.GiftiImage(darrays=[gifti.GiftiDataArray(array, encoding=encoding) for array in arrays])
    for key, name in (names or {}).items():
        image.labeltable.labels.append(label := gifti.GiftiLabel(key))
        label.label = name
    path.parent.mkdir(parents=True, exist_ok=True)
    image.to_filename(path)
    return str(path)


def flat_mesh(side, spacing=1.0):
    """The points and triangles of a sheet of side × side vertices, in the plane of y and z."""
    row, column = np.indices((side, side)).reshape(2, -1)
    points = spacing * np.column_stack([0 * row, column + row / 2, row * np.sqrt(0.75)])
    corner = np.flatnonzero((row < side - 1) & (column < side - 1))[:, None]
    return points, np.vstack([corner + np.array([0, 1, side]), corner + np.array([1, side + 1, side])])


def put_mesh(path, points, triangles):
    arrays = zip((points.astype(np.float32), triangles.astype(np.int32)), ("pointset", "triangle"))
    gifti.GiftiImage(darrays=[gifti.GiftiDataArray(*array) for array in arrays]).to_filename(path)
    return str(path)


def fmriprep(root, rng, subjects=("01", "02")):
    """The raw data lie elsewhere, and are found by DatasetLinks."""
    put(root.parent / "scanner/task-go_events.tsv", "onset\tduration\ttrial_type\n0\t60\ta\n70\t60\tb\n")
    put(
        root / "dataset_description.json",
        {"Name": "fMRIPrep", "DatasetLinks": {"raw": f"file://{root.parent}/scanner"}},
    )
    for subject in subjects:
        stem = f"{root}/sub-{subject}/func/sub-{subject}_task-go"
        columns = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"] + ["csf", "white_matter"]
        confounds = pd.DataFrame(rng.normal(0, 0.001, (70, 8)), columns=columns)
        put(root / f"{stem}_desc-confounds_timeseries.tsv", confounds)
        for space in ("T1w", "MNI152NLin2009cAsym_res-2"):
            put(root / f"{stem}_space-{space}_desc-preproc_bold.nii", 1000 + rng.standard_normal((*SHAPE, 70)))
            put(root / f"{stem}_space-{space}_desc-preproc_bold.json", {"RepetitionTime": 2.0})
            put(root / f"{stem}_space-{space}_desc-brain_mask.nii.gz", np.ones(SHAPE))


def xcp_d(root, rng, subjects=("01", "02", "03"), atlas_key="seg", interpolated=False):
    """Returns the flags of the censored volumes. The region d is barely covered."""
    flags = np.arange(200) % 25 == 7
    put(
        root / "atlases/atlas-Mine/atlas-Mine_dseg.tsv",
        "index\tlabel\tnetwork_label\n1\ta\tA\n2\tb\tA\n3\tc\tB\n4\td\tB\n",
    )
    for subject in subjects:
        for run in ("_run-1", "_run-2", ""):  # the last joins the others
            stem = root / f"sub-{subject}/func/sub-{subject}_task-rest{run}"
            put(root / f"{stem}_outliers.tsv", pd.DataFrame({"framewise_displacement": 1 * flags}))
            put(root / f"{stem}_motion.tsv", pd.DataFrame({"framewise_displacement": 0.1 + flags}))
            put(root / f"{stem}_design.tsv", pd.DataFrame(rng.standard_normal((200, 6))).add_prefix("noise"))
            band = {"Bandpass filter": {"High-pass cutoff (Hz)": 0.01, "Low-pass cutoff (Hz)": 0.2}}
            stem = f"{stem}_space-MNI152NLin6Asym"
            put(root / f"{stem}_desc-denoised_bold.json", {"RepetitionTime": 1.5, "SoftwareFilters": band})
            for atlas in ("Mine", "Other"):
                series = led_series(rng, 200, "abcd")[interpolated | ~flags]
                put(root / f"{stem}_{atlas_key}-{atlas}_stat-mean_timeseries.tsv", series)
                coverage = pd.DataFrame({"Node": list("abcd"), "coverage": [1, 1, 0.8, 0.2]})
                put(root / f"{stem}_{atlas_key}-{atlas}_stat-coverage_bold.tsv", coverage)
    return flags
