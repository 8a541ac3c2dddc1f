"""How a region is defined."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from boldflow.core.errors import InputError
from boldflow.core.options import BaseOptions, Location
from boldflow.io.grid import TableFormat

Space = Literal["mni", "talairach"]
NAMED_ATLASES = ("schaefer100", "schaefer200", "schaefer400", "aal")
_HEMISPHERES = [("L", "R"), ("lh", "rh"), ("left", "right"), ("l", "r")]


def is_surface(path: str) -> bool:
    return path.endswith((".dtseries.nii", ".dlabel.nii", ".dscalar.nii", ".gii", ".annot"))


def hemisphere_files(path: str) -> list[str]:
    """With `{hemi}`, one for each hemisphere, in the spelling that is there."""
    if "{hemi}" not in path:
        return [path]
    pairs = [[path.replace("{hemi}", side) for side in sides] for sides in _HEMISPHERES]
    return next((pair for pair in pairs if any(map(os.path.lexists, pair))), pairs[0])


class Region(BaseOptions):
    name: str | None = None
    """The region's name. An atlas brings its own."""
    atlas: Location | None = None
    """`schaefer100`, `schaefer200`, `schaefer400` or `aal`; or a file: labels or probability maps on any grid,
    `.dlabel.nii`, `.label.gii` or `.annot`. A path may have `{subject}` and `{hemi}`, as may `mask`.
    """
    labels: Location | None = None
    """The atlas's table of labels and names. Without one, regions are named by their labels."""
    mask: Location | None = None
    """An image whose voxels above half of its maximum, or those with `label`, are the region."""
    label: int | None = None
    """The value in `mask` to use."""
    sphere: tuple[float, float, float] | None = None
    """The centre, in mm."""
    radius: float = Field(6.0, gt=0)
    """The sphere's radius, in mm."""
    space: Space | None = None
    """The space of `sphere`, if it is not the images'."""
    contrast: str | None = None
    """A localiser: keep only the voxels in which this contrast is significantly positive."""
    p: float = Field(1e-4, gt=0, lt=1)
    """The localiser's threshold, one-sided and uncorrected."""
    min_coverage: float = Field(0.5, ge=0, le=1)
    """A region with a smaller share inside the scan and its brain mask is reported missing."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        shapes = sum(shape is not None for shape in (self.atlas, self.mask, self.sphere))
        if shapes > 1 or not (shapes or self.contrast):
            raise InputError("give one of atlas, mask and sphere; a contrast may narrow it, or stand alone")
        if (self.name is None) != (self.atlas is not None):
            raise InputError("an atlas takes its names from `labels`; every other region needs a `name`")
        if self.named and self.labels:
            raise InputError(f"{self.atlas} brings its own names, so leave out `labels`")
        return self

    @property
    def named(self) -> str | None:
        """The atlas's name, if it is one that we fetch."""
        return self.atlas.lower() if self.atlas and self.atlas.lower() in NAMED_ATLASES else None

    @property
    def on_surface(self) -> bool:
        return is_surface(self.image or "")

    @property
    def files(self) -> list[str]:
        """Its image, or one for each hemisphere."""
        return hemisphere_files(self.image) if self.image else []

    @property
    def image(self) -> str | None:
        return self.atlas or self.mask


class Parcellation(NamedTuple):
    """All of one subject's regions, with their paths spelt out."""

    regions: Sequence[Region] = ()
    space: str = "mni"  # of the scans
    exclude: Sequence[str] = ()
    label_format: TableFormat = TableFormat()
    p_maps: Mapping[str, str | Sequence[str]] = {}  # the GLM's one-sided p map for each localiser's contrast
