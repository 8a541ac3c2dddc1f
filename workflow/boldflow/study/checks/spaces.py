"""Do the scans, spheres and atlases lie in one space? File names say so more reliably than headers."""

import re
from pathlib import Path

from boldflow.core.errors import InputError
from boldflow.io.text import warn
from boldflow.regions.options import Region
from boldflow.study.config.data import StudyOptions
from boldflow.study.scan import Scan

_FAMILIES = {
    "native": r"T[12]w|anat|func|boldref|sbref|run|session|fsnative|individual|native|orig|scanner|ACPC",
    "mni": r"MNI|MNI(152|305|Colin|ICBM).*|ICBM.*|IXI549Space|fsaverage.*|fsLR",
    "talairach": r"Talairach|TLRC|TT.*",
}
_NONLINEAR = ("MNI152NLin6", "MNI152NLin2009")


def space_of(path: str) -> str | None:
    name = Path(path).name
    if named := re.search(r"(?:^|_)(?:space|tpl)-([A-Za-z0-9]+)", name):
        return named[1]
    if "_desc-preproc_bold" in name:  # fMRIPrep names every space but the run's own
        return "func"
    return "MNI" if re.search(r"(?<![A-Z])MNI", name) else None


def family(space: str) -> str:
    return next((name for name, pattern in _FAMILIES.items() if re.fullmatch(pattern, space, re.IGNORECASE)), space)


def check_spaces(scan: Scan, regions: list[Region], study: StudyOptions) -> None:
    """Where the config states `study.space`, a conflict with the file's name is only a warning."""
    of_scans, stated = space_of(scan.path), "space" in study.model_fields_set
    if of_scans is None and study.space == "native":
        of_scans = "native"
    for region in regions:
        what = f"the sphere {region.name}" if region.sphere else str(region.image)
        theirs = _space_of_region(region, study)
        if theirs is None:
            continue
        if of_scans is None:
            if study.bids and not stated and family(theirs) != "native":
                warn("study.bids", "the scans' names give no space, so they may not be registered; set `study.space`")
            continue
        conflict = f"is in the space {theirs}, but the scans are in {of_scans}"
        convertible = region.sphere and family(of_scans) == study.space != "native"
        if family(theirs) == family(of_scans) or convertible:
            if all(space.startswith(_NONLINEAR) for space in (of_scans, theirs)) and of_scans[:11] != theirs[:11]:
                warn(what, f"{conflict}. The two differ by a few millimetres at most, and it is used as it is")
        elif family(theirs) == study.space != "native" and (stated or (region.sphere and not region.space)):
            warn(what, f"{conflict} by their names; `study.space` ({study.space}) decides")
        else:
            raise InputError(
                f"{what} {conflict}, such as {scan.path}. Choose scans in its space by `study.filters`; "
                "if the file's name is wrong, set `study.space`"
            )


def _space_of_region(region: Region, study: StudyOptions) -> str | None:
    if region.sphere:
        return region.space or study.space
    if region.named:
        return "MNI" if region.named == "aal" else "MNI152NLin6Asym"
    return space_of(region.image) if region.image else None
