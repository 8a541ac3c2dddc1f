"""Where regions lie, in MNI millimetres."""

from pathlib import Path

import nibabel
import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, unknown
from boldflow.io.grid import TableFormat
from boldflow.io.networks import REGION_COLUMNS
from boldflow.io.output import unguarded
from boldflow.io.records import read_records
from boldflow.regions.options import NAMED_ATLASES, Region
from boldflow.regions.voxels import labelled

Centres = dict[str, tuple[float, float, float]]


def centre(indices: Array, affine: Array) -> tuple[float, float, float]:
    """Of voxels, given as (3, voxels)."""
    x, y, z = nibabel.affines.apply_affine(affine, np.mean(indices, axis=1)).round(1).tolist()
    return x, y, z


def of_atlas(atlas: str | Region) -> Centres:
    if isinstance(atlas, str) and atlas not in NAMED_ATLASES:
        raise InputError(unknown("atlas", atlas, NAMED_ATLASES))
    labels, grid, names = labelled(Region(atlas=atlas) if isinstance(atlas, str) else atlas, TableFormat())
    filled = np.array(np.nonzero(labels))
    values = labels[tuple(filled)]
    return {name: centre(filled[:, values == label], grid.affine) for label, name in names.items() if label in values}


def read_centres(path: Path, form: TableFormat) -> Centres:
    table = read_records(path, form, [*REGION_COLUMNS, "x"])
    if not table.names:
        raise InputError(f"{path}: expected a header with `region`, `x`, `y` and `z`")
    names = table.column(*REGION_COLUMNS, "node")
    columns = [table.column(*aliases) for aliases in (("x", "R"), ("y", "A"), ("z", "S"))]
    found = {}
    for row, x, y, z in zip(table.rows, *map(table.numbers, columns)):
        if x is None or y is None or z is None or not np.isfinite([x, y, z]).all():
            raise table.grid.fault(row.line, columns[0], "expected three numbers of millimetres")
        found[unguarded(row.cells[names])] = (x, y, z)
    return found


def in_toolbox_file(path: Path) -> Centres:
    """SPM's VOI and DCM files and CONN's ROI files keep their regions' centres. Other files give none."""
    from boldflow.io.matlab import as_list, read_variables

    found = read_variables(path)
    try:
        volumes = as_list(found["DCM"]["xY"] if "DCM" in found else found.get("xY", []))
        named = [(volume["name"], volume["xyz"]) for volume in volumes] or zip(
            as_list(found["names"]), as_list(found["xyz"])
        )
        points = {str(name): np.asarray(point, dtype=float).ravel() for name, point in named}
    except (KeyError, TypeError, ValueError):
        return {}
    return {name: (xyz[0], xyz[1], xyz[2]) for name, xyz in points.items() if len(xyz) == 3 and np.isfinite(xyz).all()}
