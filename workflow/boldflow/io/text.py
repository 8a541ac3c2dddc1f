"""Bytes to text, within the size limits."""

import codecs
import gzip
import json
import os
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from boldflow.core import limits
from boldflow.core.errors import InputError, InputWarning

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_POINTERS = {b"version https://git-lfs": "git lfs pull", b"/annex/objects/": "datalad get"}
GZIP_MARK = b"\x1f\x8b"
CHUNK_BYTES = 2**22
HEADER_LINES = 1000  # allowed beside the volumes
SIDECAR_BYTES = 16 * limits.CONFIG_BYTES
ENCODING_SAMPLE = 400  # bytes


def warn(path: object, message: str) -> None:
    warnings.warn(f"{path}: {message}", InputWarning, stacklevel=2)


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a missing or damaged file into an InputError."""
    try:
        if path.is_symlink() and not path.exists():
            fetch = "; fetch it with `datalad get` or `git annex get`" * ("annex" in str(path.readlink()))
            raise InputError(f"{path}: is a link whose content is absent ({path.readlink()}){fetch}")
        if not path.is_file():
            raise InputError(f"{path}: " + ("is a folder, not a file" if path.is_dir() else "no such file"))
        if not path.stat().st_size:
            raise InputError(f"{path}: the file is empty")
        _refuse_pointer(path)
        yield
    except (InputError, InputWarning):
        raise
    except PermissionError:
        raise InputError(f"{path}: no permission to read it") from None
    except Exception as error:  # third-party parsers raise every kind
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: cannot be read as {kind}; it may be damaged or cut short ({cause})") from None


def file_state(path: str | os.PathLike[str] | None) -> tuple[int, ...]:
    """Changes whenever the file does, even if its date is set back. Empty if there is no such file."""
    try:
        state = os.stat(path or "")
    except OSError:
        return ()
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino


def _refuse_pointer(path: Path) -> None:
    with path.open("rb") as stream:
        start = stream.read(40)
    for mark, command in _POINTERS.items():
        if start.startswith(mark):
            raise InputError(f"{path}: is only a pointer to content that was not fetched; run `{command}`")


def chunks(path: Path) -> Iterator[bytes]:
    """The file's content, decompressed if it is gzip."""
    with path.open("rb") as raw:
        stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == GZIP_MARK else raw
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk


def inflated_size(data: Iterator[bytes], most: int) -> int:
    """The size of a zlib stream's content, counted no further than just past `most`."""
    inflater, size = zlib.decompressobj(), 0
    for chunk in data:
        while chunk and size <= most:
            size += len(inflater.decompress(chunk, CHUNK_BYTES))
            chunk = inflater.unconsumed_tail
    return size


def read_text(path: Path, encoding: str | None = None, most_bytes: int = limits.TABLE_BYTES) -> str:
    """Decode a file, with line ends as \\n. It is measured in a first pass that holds none of it."""
    with reading(path, "text"):
        limits.enforce(path, path.stat().st_size, most_bytes, "bytes")
        size = lines = cells = 0
        for chunk in chunks(path):
            size += len(chunk)
            lines += max(chunk.count(b"\n"), chunk.count(b"\r") // 2)
            cells += max(map(chunk.count, (b"\t", b",", b";")))
            limits.enforce(path, size, most_bytes, "bytes")
            # Halved, since up to every other line may be empty.
            limits.enforce(path, (lines - HEADER_LINES) // 2, limits.VOLUMES, "volumes")
            limits.enforce(path, cells // 2, limits.TABLE_VALUES, "values")
        text = _decoded(b"".join(chunks(path)), path, encoding)
    if "\0" in text:
        raise InputError(f"{path}: holds binary data, not text; see docs/inputs.md for the formats that are read")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_sidecars(*paths: str | Path) -> dict[str, Any]:
    """Another tool's JSON files as one. Later ones win."""
    content: dict[str, Any] = {}
    for path in paths:
        text = read_text(Path(path), most_bytes=SIDECAR_BYTES)
        try:
            content |= json.loads(text)
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path}: not a valid JSON sidecar: {error}") from None
    return content


def _decoded(data: bytes, path: Path, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:ENCODING_SAMPLE:2].count(0), data[1:ENCODING_SAMPLE:2].count(0)
    if not (marked or encoding) and max(even, odd) > min(len(data), ENCODING_SAMPLE) / 4:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding '{encoding}'") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if marked or encoding:
            raise InputError(f"{path}, line {line}: not valid {marked or encoding} text") from None
        if b"\0" not in data:
            warn(
                path,
                f"line {line} is not UTF-8, so the file was read as Windows-1252; set `encoding`, or save "
                "it as UTF-8, if names look wrong",
            )
        return data.decode("cp1252", errors="replace")
