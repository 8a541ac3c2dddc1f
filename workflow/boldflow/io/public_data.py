"""The public data sets of the examples: a local copy if there is one, else downloads checked against their hashes."""

import csv
import hashlib
import json
import os
import re
import time
from http import HTTPStatus
from http.client import responses
from pathlib import Path
from typing import Any
from urllib.parse import quote

from boldflow.core.errors import InputError, unknown
from boldflow.io.output import write_text

TOKEN = "$BOLDFLOW_DATA"
HOST = "https://raw.githubusercontent.com"
RETRIES, FIRST_WAIT_S = 3, 0.5
_CATALOGUE = Path(__file__).with_name("public_data.json")
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def catalogue() -> dict[str, Any]:
    return json.loads(_CATALOGUE.read_text(encoding="utf-8"))


def locate(dataset: str) -> Path:
    """The data set's folder, under BOLDFLOW_DATA if it is there, else in the user's cache."""
    local = os.environ.get("BOLDFLOW_DATA")
    if local and (Path(local) / dataset).is_dir():
        return Path(local).absolute() / dataset
    known = catalogue()
    if dataset not in known:
        raise InputError(f"{TOKEN}/{dataset}: " + unknown("public data set", dataset, known))
    import pooch

    folder = Path(pooch.os_cache("boldflow")) / dataset
    download(known[dataset], folder, os.environ.get("BOLDFLOW_MIRROR", HOST))
    return folder


def download(entry: dict[str, Any], folder: Path, host: str) -> None:
    """Fetch what `folder` lacks. A file gets its name only once its hash is right."""
    import pooch
    from tqdm import tqdm

    pooch.get_logger().setLevel("WARNING")
    base = f"{host}/{entry['repository']}/{entry['commit']}"
    missing = {name: digest for name, digest in entry["sha256"].items() if not (folder / name).exists()}
    url = base
    try:
        for name, digest in tqdm(missing.items(), f"downloading {folder.name}", disable=None if missing else True):
            remote = next(re.sub(local, there, name) for local, there in entry["paths"] if re.match(local, name))
            url = f"{base}/{quote(remote)}"
            _fetch(url, digest, folder / name)
        if (derived := entry.get("participants")) and not (folder / "participants.tsv").exists():
            url = f"{base}/{derived['path']}"
            _participants(_fetch(url, None, folder / "phenotypes.csv"), derived)
    except (OSError, ValueError, KeyError) as error:
        cause = _cause(error) if isinstance(error, OSError) else "its hash is not the pinned one"
        relative = f"atlases/{folder.name}" if folder.parent.name == "atlases" else folder.name
        raise InputError(
            f"cannot download {url}: {cause}. Set BOLDFLOW_DATA to a folder that holds {relative}/"
        ) from None


def _fetch(url: str, digest: str | None, target: Path, retries: int = RETRIES) -> Path:
    """A broken connection or a busy server may pass. A refusal or a wrong hash will not."""
    import pooch

    try:
        return Path(pooch.retrieve(url, digest, target.name, target.parent))
    except OSError as error:
        status = _status(error)
        if not retries or (status and status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _PASSING):
            raise
    time.sleep(FIRST_WAIT_S * 2 ** (RETRIES - retries))
    return _fetch(url, digest, target, retries - 1)


def _status(error: OSError) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _cause(error: OSError) -> str:
    status = _status(error)
    return (
        f"the server answered {status} {responses.get(status, '')}"
        if status
        else error.strerror or type(error).__name__
    )


def _participants(source: Path, derived: dict[str, str]) -> None:
    """Keep only each subject's label and diagnosis. It is that table whose hash is pinned."""
    rows = list(csv.DictReader(source.read_text(encoding="utf-8-sig").splitlines()))
    source.unlink()
    text = "participant_id\tgroup\n" + "".join(f"{row[derived['id']]}\t{row[derived['group']]}\n" for row in rows)
    if hashlib.sha256(text.encode()).hexdigest() != derived["sha256"]:
        raise ValueError("wrong hash")
    write_text(text, source.with_name("participants.tsv"))
