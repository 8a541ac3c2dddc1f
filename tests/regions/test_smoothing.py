"""Smoothing on synthetic surfaces: its width, and the borders that it keeps."""

import nibabel
import numpy as np
import pytest
from nibabel import cifti2

import boldflow
from boldflow import InputError
from boldflow.io import surfaces
from boldflow.io.meshes import Mesh, read_meshes
from boldflow.io.surfaces import SurfaceScan
from boldflow.regions.smoothing import surface_chunks
from folders import flat_mesh, put_cifti, put_gifti, put_mesh
from support import damaged, plan_of

BASELINE = 1.0  # a vertex that is all zero has no signal


def smoothed(paths, mm, mesh):
    return np.hstack(list(surface_chunks(SurfaceScan(paths), mm, mesh)))


def width(weights, offsets, dimensions):
    """The FWHM of a Gaussian with the same variance."""
    return np.sqrt(8 * np.log(2) * np.average(np.sum(offsets**2, axis=1), weights=weights) / dimensions)


@pytest.mark.parametrize(("mm", "jitter"), [(4, 0), (6, 0.25), (16, 0.25)])
def test_an_impulse_gets_the_asked_width_along_a_folded_sheet(tmp_path, rng, mm, jitter):
    flat, triangles = flat_mesh(41, 2.0)
    flat[:, 1:] += rng.uniform(-2 * jitter, 2 * jitter, (len(flat), 2))
    # Its turns lie on each other, but distances along it are those of the flat sheet.
    angle = flat[:, 1] / 10
    rolled = np.column_stack([10 * np.cos(angle), 10 * np.sin(angle), flat[:, 2]])
    impulse = np.full((2, len(flat)), BASELINE, dtype=np.float32)
    impulse[:, middle := len(flat) // 2] += 1000
    scan = put_gifti(tmp_path / "a.L.func.gii", impulse)
    spread = smoothed([scan], mm, [put_mesh(tmp_path / "a.L.surf.gii", rolled, triangles)])[:, 0] - BASELINE
    weights = spread * (spread > 1e-4) * Mesh(flat, triangles).vertex_areas()
    assert width(weights, flat - flat[middle], 2) == pytest.approx(mm, rel=0.05)


def test_nothing_crosses_the_medial_wall_or_the_midline(tmp_path):
    points, triangles = flat_mesh(11)
    column = np.arange(121) % 11
    left = np.tile(np.where(column < 5, 1.0, 9.0), (3, 1))
    mesh = [put_mesh(tmp_path / f"{side}.surf.gii", points, triangles) for side in "LR"]
    scan = put_cifti(tmp_path / "a.dtseries.nii", left, 20 + 0 * left, column != 5)
    np.testing.assert_allclose(smoothed([scan], 8, mesh), smoothed([scan], 0, mesh), rtol=1e-5)
    for wall in (0, np.nan):
        scan = put_gifti(tmp_path / "a.L.func.gii", np.where(column == 5, wall, left).astype(np.float32))
        np.testing.assert_allclose(smoothed([scan], 8, mesh), smoothed([scan], 0, mesh), rtol=1e-5)


def test_subcortical_voxels_are_smoothed_within_their_structure(tmp_path):
    left, affine = np.indices((30, 15, 15))[0] < 15, np.diag([2.0, 2, 2, 1])
    axis = cifti2.BrainModelAxis.from_mask(left, "ThalamusLeft", affine)
    axis += cifti2.BrainModelAxis.from_mask(~left, "ThalamusRight", affine)
    values = np.where(axis.voxel[:, 0] < 15, BASELINE, 50) + 1000 * (axis.voxel == 7).all(axis=1)
    image = cifti2.Cifti2Image(np.tile(values, (2, 1)).astype(np.float32), (cifti2.SeriesAxis(0, 1, 2), axis))
    image.to_filename(tmp_path / "a.dtseries.nii")
    found = smoothed([str(tmp_path / "a.dtseries.nii")], 6, [])[:, 0]
    assert width(found[: left.sum()] - BASELINE, 2 * (axis.voxel[: left.sum()] - 7), 3) == pytest.approx(6, rel=0.02)
    np.testing.assert_allclose(found[left.sum() :], 50, rtol=1e-5)


def test_regions_are_means_of_the_smoothed_scan_whatever_the_chunks(tmp_path, rng, monkeypatch):
    mesh, labels = put_mesh(tmp_path / "L.surf.gii", *flat_mesh(8)), 1 + np.arange(64, dtype=np.int32) // 32
    scan = put_gifti(tmp_path / "a.L.func.gii", rng.standard_normal((7, 64), dtype=np.float32))
    atlas, whole = put_gifti(tmp_path / "L.label.gii", [labels]), smoothed([scan], 3, [mesh])
    monkeypatch.setattr(surfaces, "CHUNK_VALUES", 3 * 64)
    run = boldflow.extract_regions(scan, atlas, 2.0, smoothing_mm=3, mesh=mesh)
    np.testing.assert_allclose(run.series, whole.reshape(2, 32, 7).mean(axis=1).T, atol=1e-6)
    with pytest.raises(InputError, match="needs its `mesh`"):
        boldflow.extract_regions(scan, atlas, 2.0, smoothing_mm=3)


def test_the_check_of_meshes(tmp_path, rng):
    for side in "LR":
        put_gifti(tmp_path / f"sub-1_{side}.func.gii", rng.standard_normal((50, 16), dtype=np.float32))
        put_gifti(tmp_path / f"{side}.label.gii", [1 + np.arange(16, dtype=np.int32) // 8])
        nibabel.freesurfer.write_geometry(tmp_path / f"{side.lower()}h.1", *flat_mesh(4))

    def faults(mesh):
        study = {"images": f"{tmp_path}/sub-{{subject}}_{{hemi}}.func.gii", "tr": 2, "mesh": mesh}
        regions = [{"atlas": f"{tmp_path}/{{hemi}}.label.gii"}]
        return " ".join(plan_of(study=study, regions=regions, cleaning={"smoothing_mm": 4}).faults)

    assert not faults(f"{tmp_path}/{{hemi}}.{{subject}}")
    assert "needs a right mesh too" in faults(f"{tmp_path}/lh.1")
    assert "10242 vertices" in faults("fsaverage5")
    assert "holds no mesh" in faults(f"{tmp_path}/{{hemi}}.label.gii")
    assert "no such file" in faults(f"{tmp_path}/{{hemi}}.absent")


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_mesh_gives_an_input_error(tmp_path, rng):
    path, refused = tmp_path / "L.surf.gii", 0
    put_mesh(path, *flat_mesh(4))
    for content in damaged(path.read_bytes(), rng):
        path.write_bytes(content)
        try:
            read_meshes([str(path)])
        except InputError:
            refused += 1
    assert refused
