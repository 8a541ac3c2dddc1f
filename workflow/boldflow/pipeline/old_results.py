"""Removing what only an earlier config asked for.

A file goes only if a receipt names it and it still has the size that was written, so nothing of the user's is lost.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from boldflow.pipeline.format1 import unclaimed_results
from boldflow.pipeline.receipts import RECEIPTS, files_of, read_receipt, within

DIRECTORY_MARK = ".snakemake_timestamp"


def remove_old_results(results: Path, wanted: Iterable[str]) -> list[str]:
    """Remove what none of the `wanted` files was made from. Returns what went."""
    receipts = {path: found for path in sorted((results / RECEIPTS).glob("*.json")) if (found := read_receipt(path))}
    makers = {output: path for path, receipt in receipts.items() for output in receipt["outputs"]}
    needed: set[Path] = set()
    pending = within(results, wanted)
    while pending:
        if (maker := makers.get(pending.pop())) and maker not in needed:
            needed.add(maker)
            pending += receipts[maker]["inputs"]
    current = {name for path in needed for name in files_of(results, receipts[path]["outputs"])}
    current |= {name for path in needed for name, size in receipts[path]["sizes"].items() if size is None}
    written = {name: size for receipt in receipts.values() for name, size in receipt["sizes"].items()}
    # A job's folder goes whole or not at all. Half of one would pass for finished if its subject came back.
    unneeded = (output for path in receipts.keys() - needed for output in receipts[path]["outputs"])
    for folder in (output for output in unneeded if (results / output).is_dir()):
        held = [name for name in files_of(results, [folder]) if Path(name).name != DIRECTORY_MARK]
        if not all(_is_as_written(results, name, written.get(name, -1)) for name in held):
            current.update(held)
    old = [name for name, size in written.items() if name not in current and _is_as_written(results, name, size)]
    old += [name for name in unclaimed_results(results) if name not in written]
    for name in old:
        _remove(results, results / name)
    for path in receipts.keys() - needed:
        path.unlink()
    return old


def _is_as_written(results: Path, name: str, size: int | None) -> bool:
    path = results / name
    inside = within(results, [str(path)]) == [name]
    return inside and path.is_file() and not path.is_symlink() and size in (None, path.stat().st_size)


def _remove(results: Path, path: Path) -> None:
    """With the folders that this leaves empty."""
    path.unlink(missing_ok=True)
    for folder in path.parents[: len(path.relative_to(results).parts) - 1]:
        if any(entry.name != DIRECTORY_MARK for entry in folder.iterdir()):
            return
        (folder / DIRECTORY_MARK).unlink(missing_ok=True)
        with suppress(OSError):  # a link to a folder stays
            folder.rmdir()
