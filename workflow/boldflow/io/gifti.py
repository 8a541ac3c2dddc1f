"""GIFTI files, one array at a time. nibabel would hold a whole run in memory."""

import base64
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.places import LEFT, RIGHT
from boldflow.io.text import reading

_SIDE_IN_NAME = re.compile(r"(?:^|[._-])(l|r|lh|rh|left|right)(?=[._-])", re.IGNORECASE)
_ZLIB_OR_GZIP = zlib.MAX_WBITS | 32  # zlib's flag for reading either header


def side_of(path: Path, declared: str = "") -> str:
    """The hemisphere that the file's name gives, else the one that it declares."""
    named = re.findall(r"hemi-([LR])", path.name) or _SIDE_IN_NAME.findall(path.name)
    letters = {word[0].lower() for word in named} | {word[0] for word in re.findall("left|right", declared.lower())}
    if len(letters) != 1:
        cause = "its name and content disagree on its hemisphere" if letters else "does not say its hemisphere"
        raise InputError(f"{path}: {cause}; put hemi-L or hemi-R in its name")
    return LEFT if letters == {"l"} else RIGHT


class Gifti:
    """What the file says up to its first array."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path, "GIFTI"), path.open("rb") as stream:
            parsed = ElementTree.iterparse(stream, ("start", "end"))
            root = next(parsed)[1]
            first = next(element for event, element in parsed if (event, element.tag) == ("end", "DataArray"))
            if first.get("Intent") in ("NIFTI_INTENT_POINTSET", "NIFTI_INTENT_TRIANGLE", "NIFTI_INTENT_NODE_INDEX"):
                raise InputError(
                    f"{path}: holds a mesh, or values for only some vertices; expected one for each vertex"
                )
            facts = {entry.findtext("Name"): entry.findtext("Value", "") for entry in root.iter("MD")}
            self.vertices, self._arrays = int(first.attrib["Dim0"]), int(root.attrib["NumberOfDataArrays"])
            self.volumes = self._arrays * int(first.get("Dim1", 1))
            limits.enforce(path, self.vertices, limits.IMAGE_VOXELS, "vertices")
            limits.enforce(path, self.volumes, limits.VOLUMES, "volumes")
            limits.enforce(path, self.vertices * self.volumes, limits.IMAGE_VALUES, "values")
            self.side = side_of(path, facts.get("AnatomicalStructurePrimary", ""))
            step = float(facts.get("TimeStep") or 0)
            self.tr = (step / 1000 if step > limits.TR_SECONDS[1] else step) or None  # FreeSurfer writes milliseconds
            self.label_names = {
                int(label.get("Key", label.get("Index", ""))): (label.text or "").strip()
                for label in root.iter("Label")
            }
            stream.seek(max(path.stat().st_size - 100, 0))
            if b"</GIFTI>" not in stream.read():
                raise InputError(f"{path}: the file is truncated")

    def arrays(self) -> Iterator[Array]:
        """Each as (vertices, volumes)."""
        count = 0
        with reading(self.path, "GIFTI"), self.path.open("rb") as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag == "DataArray":
                    count += 1
                    yield self._decoded(element)
                    element.clear()
            if count != self._arrays:
                raise ValueError(f"it promises {self._arrays} arrays, and has {count}")

    def _decoded(self, element: ElementTree.Element) -> Array:
        encoding, text = element.get("Encoding"), element.findtext("Data", "")
        shape = (self.vertices, self.volumes // self._arrays)
        kind = np.dtype(element.attrib["DataType"].removeprefix("NIFTI_TYPE_").lower())
        kind = kind.newbyteorder(">" if "Big" in element.get("Endian", "") else "<")
        if encoding == "ASCII":
            values = np.array(text.split(), dtype=kind)
        elif encoding == "Base64Binary":
            values = np.frombuffer(base64.b64decode(text), kind)
        elif encoding == "GZipBase64Binary":
            inflater = zlib.decompressobj(_ZLIB_OR_GZIP)
            values = np.frombuffer(
                inflater.decompress(base64.b64decode(text), kind.itemsize * (shape[0] * shape[1] + 1)), kind
            )
        else:
            raise InputError(f"{self.path}: its data lie in another file; save it with the encoding GZipBase64Binary")
        by_column = element.get("ArrayIndexingOrder") == "ColumnMajorOrder"
        return values.reshape(shape, order="F" if by_column else "C")
