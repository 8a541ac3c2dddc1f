"""Each job leaves a receipt of what it read and wrote, by which the results of an earlier config are found."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from boldflow.io.output import read_json, sidecar_path, write_json

RECEIPTS = ".receipts"


class Receipt(TypedDict):
    """Paths are within the results folder, which may move."""

    inputs: list[str]
    outputs: list[str]
    sizes: dict[str, int | None]  # of all that the job ever wrote; None for its log, which grows after the receipt


def write_receipt(results: Path, inputs: Iterable[str], outputs: Iterable[str], log: str) -> None:
    read, made, logs = (within(results, paths) for paths in (inputs, outputs, [log]))
    if not logs:
        return
    path = results / RECEIPTS / f"{hashlib.sha256(logs[0].encode()).hexdigest()[:16]}.json"
    earlier = (read_receipt(path) or Receipt(inputs=[], outputs=[], sizes={}))["sizes"]
    sizes = {name: size for name, size in earlier.items() if (results / name).exists()}
    sizes |= {name: (results / name).stat().st_size for name in files_of(results, made)}
    write_json(Receipt(inputs=read, outputs=made, sizes=sizes | {logs[0]: None}), path, indent=None)


def read_receipt(path: Path) -> Receipt | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        found = read_json(path)
        return Receipt(inputs=list(found["inputs"]), outputs=list(found["outputs"]), sizes=dict(found["sizes"]))
    return None


def within(results: Path, paths: Iterable[str]) -> list[str]:
    names = (os.path.relpath(path, results) for path in paths)
    return [name for name in names if name.split(os.sep)[0] != os.pardir]


def files_of(results: Path, outputs: Iterable[str]) -> Iterator[str]:
    """With a folder's contents, and a table's sidecar."""
    for output in (results / name for name in outputs):
        found = output.rglob("*") if output.is_dir() else [output, sidecar_path(output)]
        yield from (str(path.relative_to(results)) for path in found if path.is_file())
