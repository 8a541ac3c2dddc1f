"""Where a study's regions lie, so that its arrows can be drawn on a brain."""

from pathlib import Path

from boldflow.core.errors import InputError, listed
from boldflow.core.names import region_key
from boldflow.io.text import warn
from boldflow.regions import centres
from boldflow.regions.options import Region
from boldflow.regions.voxels import converted
from boldflow.study import bids, denoised
from boldflow.study.checks.spaces import family, space_of
from boldflow.study.config.analysis import Analysis
from boldflow.study.config.data import StudyOptions
from boldflow.study.patterns import resolved
from boldflow.study.plan import Plan
from boldflow.study.scan import Scan


def place_regions(plan: Plan, analysis: Analysis) -> None:
    """Volumes in a standard space place their own regions, when those are extracted."""
    study, scan = analysis.study, next(iter(plan.scans.values()))[0]
    assert study
    standard = study.space != "native" and family(space_of(scan.path) or "mni") in ("mni", "talairach")
    plan.placed_by_images = study.from_images and standard and not scan.on_surface
    found: centres.Centres = {}
    if isinstance(study.centres, str):
        found = centres.read_centres(Path(resolved(study.centres)), study.format)
    elif study.centres:
        found = study.centres
    elif scan.on_surface or study.names_atlas:
        for atlas in filter(None, [study.names_atlas, *(region.named for region in getattr(analysis, "regions", []))]):
            found |= centres.of_atlas(atlas)
    elif standard and not study.synthetic:
        found = _kept_by_tool(scan, study)
    known = {region_key(name): name for name in plan.regions}
    space = study.space if study.space == "talairach" and not study.names_atlas else None
    for name, point in found.items():
        if region_key(name) in known:
            plan.centres[known[region_key(name)]] = converted(point, space, "mni").round(1).tolist()
    if study.centres and not plan.centres:
        raise InputError(f"study.centres: it names {listed(found, 3)}, but the regions are {listed(plan.regions, 3)}")
    if study.centres and (lacking := [name for name in plan.regions if name not in plan.centres]):
        warn("study.centres", f"has no place for {listed(lacking)}, which is not drawn on the brain")


def _kept_by_tool(scan: Scan, study: StudyOptions) -> centres.Centres:
    found: centres.Centres = {}
    for region, path in scan.files.items():
        points = centres.in_toolbox_file(Path(path)) if path.endswith(".mat") else {}
        found |= {region or name: point for name, point in points.items()}
    if scan.denoised and study.bids:
        root, atlas = Path(resolved(study.bids)), bids.entities(Path(scan.path).name).get("atlas", "")
        for image, labels in zip(*(denoised.atlas_files(root, atlas, ending)[:1] for ending in (".nii.gz", ".tsv"))):
            found |= centres.of_atlas(Region(atlas=str(image), labels=str(labels)))
    return found
