"""What the users' files hold, so that results follow their content and not their dates."""

import hashlib
import json
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from boldflow.io.output import write_json
from boldflow.io.text import file_state

REMEMBERED_FROM_BYTES = 2**20  # a smaller file is read faster than its digest is looked up
READERS = 4


def content_digests(paths: Iterable[str], memory: Path) -> dict[str, str]:
    """By path; empty for a file that is not there. A large file is read again only if the system says it changed."""
    known: dict[str, list[object]] = {}
    with suppress(OSError, ValueError):
        known = json.loads(memory.read_bytes())

    def entry(path: str) -> list[object]:
        state = list(file_state(path))
        if not state:
            return [state, ""]
        return known[path] if path in known and known[path][0] == state else [state, _digest(path)]

    distinct = list(dict.fromkeys(paths))
    with ThreadPoolExecutor(READERS) as pool:
        entries = dict(zip(distinct, pool.map(entry, distinct)))
    large = {
        path: found for path, found in entries.items() if found[1] and os.path.getsize(path) >= REMEMBERED_FROM_BYTES
    }
    if any(known.get(path) != found for path, found in large.items()):
        with suppress(OSError):
            write_json(known | large, memory, indent=None)
    return {path: str(digest) for path, (_, digest) in entries.items()}


def _digest(path: str) -> str:
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError:  # the job that reads it names the fault
        return ""
