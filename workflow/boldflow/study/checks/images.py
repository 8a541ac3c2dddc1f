"""What can be known of a study's images before any scan is loaded."""

from functools import lru_cache

import nibabel
import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.core.names import region_key
from boldflow.io.grid import TableFormat
from boldflow.io.images import VoxelGrid, header_tr, open_image, read_mask, read_volume
from boldflow.io.meshes import Mesh, read_meshes, require_fit
from boldflow.io.places import NAMED_MESH
from boldflow.io.surfaces import SurfaceKey, SurfaceScan
from boldflow.io.text import file_state, warn
from boldflow.regions.options import Region, hemisphere_files
from boldflow.regions.surfaces import Sheet, read_sheets
from boldflow.regions.voxels import labelled
from boldflow.study.checks.spaces import check_spaces
from boldflow.study.config.analysis import Config
from boldflow.study.config.data import StudyOptions
from boldflow.study.patterns import for_subject, resolved
from boldflow.study.scan import Scan

MOSTLY = 0.5
ELSEWHERE = "is it empty, or in another space?"


def check_image(scan: Scan, config: Config, study: StudyOptions) -> tuple[VoxelGrid | SurfaceKey, int, float | None]:
    """The scan's grid, length and TR, if it is whole and its masks and atlases meet it. Also fills in its size."""
    regions = [for_subject(region, scan.subject) for region in config.regions]
    for region in regions:
        either = region.named and region.named != "aal"
        if region.on_surface != scan.on_surface and not either:
            needed = ".dlabel.nii, .label.gii or .annot files" if scan.on_surface else "volumes or spheres"
            raise InputError(f"{scan.path}: its regions must be {needed}, and {region.image or region.name} is not")
    if scan.on_surface:
        return _check_surface(scan, regions, config, study)
    if study.mesh:
        raise InputError("`study.mesh` is for surfaces, and the scans are volumes")
    if len(scan.files) > 1:
        raise InputError(f"{scan.path}: {{hemi}} is for GIFTI files only")
    image = open_image(scan.path, 4)
    grid = VoxelGrid.of(image)
    scan.voxels = grid.size
    check_spaces(scan, regions, study)
    for path in filter(None, [scan.mask, *scan.tissues.values()]):
        if not _share_inside(_mask_points(path, file_state(path)), grid, None):
            raise InputError(f"{path}: none of its voxels lies inside {scan.path}; {ELSEWHERE}")
    for region in regions:
        if region.image:
            points = _region_points(region, study.format, file_state(region.image), file_state(region.labels))
            if region.atlas and not _share_inside(points, grid, None):
                raise InputError(f"{region.image}: none of its voxels lies inside {scan.path}; {ELSEWHERE}")
            if region.atlas and (share := _share_inside(points, grid, scan.mask)) < MOSTLY:
                warn(region.image, f"only about {share:.0%} of it lies in the scans' brain; is it in another space?")
    return grid, image.shape[3], header_tr(image)


def _check_surface(
    scan: Scan, regions: list[Region], config: Config, study: StudyOptions
) -> tuple[SurfaceKey, int, float | None]:
    unfit = {"study.mask": scan.mask, "study.tissues": scan.tissues}
    for key in (key for key, given in unfit.items() if given):
        raise InputError(f"`{key}` works on volumes only, and the scans are surfaces")
    surface = SurfaceScan(list(scan.files.values()))
    scan.voxels = surface.places.size
    for sheet in _sheets(regions, study):
        if (sheet.places.columns_in(surface.places, sheet.path, scan.path) < 0).all():
            raise InputError(f"{sheet.path}: {scan.path} has none of its places; for both hemispheres use {{hemi}}")
    if study.mesh:
        named = study.mesh == NAMED_MESH
        scan.mesh = [NAMED_MESH] if named else hemisphere_files(resolved(study.mesh).replace("{subject}", scan.subject))
        meshes = _cached_meshes(tuple(scan.mesh), () if named else tuple(map(file_state, scan.mesh)))
        require_fit(meshes, surface.places, " and ".join(scan.mesh), scan.path)
    elif surface.places.meshes and config.cleaning.recipe(scan.condition).smoothing_mm:
        raise InputError(
            "`cleaning.smoothing_mm` on surfaces needs `study.mesh`: the midthickness meshes that the scans lie on, "
            "such as sub-{subject}.{hemi}.midthickness.32k_fs_LR.surf.gii"
        )
    return surface.grid.key, surface.volumes, surface.tr


@lru_cache(maxsize=1)
def _cached_meshes(paths: tuple[str, ...], states: tuple[object, ...]) -> dict[str, Mesh]:
    return read_meshes(paths)


def _sheets(regions: list[Region], study: StudyOptions) -> list[Sheet]:
    states = tuple(file_state(path) for region in regions for path in (*region.files, region.labels))
    return _cached_sheets(tuple(regions), study.format, states)


@lru_cache(maxsize=2)
def _cached_sheets(regions: tuple[Region, ...], form: TableFormat, states: tuple[object, ...]) -> list[Sheet]:
    return read_sheets(regions, form)


def _points(values: Array, grid: VoxelGrid) -> Array:
    """In mm. A sample of a large image is enough."""
    indices = np.argwhere(values)
    return nibabel.affines.apply_affine(grid.affine, indices[:: len(indices) // 50_000 + 1])


@lru_cache(maxsize=8)
def _mask_points(path: str, state: object) -> Array:
    return _points(*read_volume(path))


@lru_cache(maxsize=64)
def _region_points(region: Region, form: TableFormat, *states: object) -> Array:
    return _points(*labelled(region, form)[:2])


def _share_inside(points: Array, grid: VoxelGrid, mask: str | None) -> float:
    """With a mask it is rounded down to tenths, so that runs repeat one warning."""
    indices, within = grid.nearest(points)
    if mask:
        within[within] = read_mask(mask, grid).reshape(grid.shape)[tuple(indices[within].T)]
    share = float(within.mean()) if len(points) else 0.0
    return share // 0.1 / 10 if mask else share


def region_names(regions: list[Region], study: StudyOptions, scans: dict[str, list[Scan]]) -> list[str]:
    """Where each person has an atlas, the names that anyone's has."""
    if study.synthetic and any(region.atlas for region in regions):
        raise InputError("regions: with a synthetic cohort use masks, spheres and localisers, not an atlas")
    personal = any("{subject}" in (region.atlas or "") for region in regions)
    names: dict[str, str] = {}
    for subject in list(scans)[: None if personal else 1]:
        spelt_out = [
            for_subject(region, subject) if region.atlas or not study.synthetic else region for region in regions
        ]
        if scans[subject][0].on_surface:
            groups = [list(sheet.names.values()) for sheet in _sheets(spelt_out, study)]
        else:
            groups = [list(labelled(r, study.format)[2].values()) if r.atlas else [str(r.name)] for r in spelt_out]
        seen: dict[str, str] = {}
        for name in (name for group in groups for name in group):
            if region_key(name) in seen:
                raise InputError(f"regions: two regions have the name '{name}'")
            seen[region_key(name)] = name
        names |= seen
    excluded = set(map(region_key, study.exclude))
    return [name for key, name in names.items() if key not in excluded]
