"""Where the workflow's own files are, and which code each script depends on."""

import hashlib
import re
from functools import cache
from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; in a checkout the package lies inside the workflow.
ROOT = LIBRARY / "_project" if (LIBRARY / "_project").is_dir() else LIBRARY.parents[1]
_IMPORT = re.compile(r"^\s*from boldflow(\S*) import (\([^)]*\)|.*)", re.MULTILINE)


def examples() -> dict[str, Path]:
    found = {path.stem: path for path in sorted((ROOT / "config" / "examples").glob("*.yaml"))}
    return found | {"papers": ROOT / "config" / "config.yaml", "tiny": ROOT / "config" / "tiny.yaml"}


@cache
def code_hash(script: str, *extra: str) -> str:
    """A hash of the script and of the library modules that it reaches. Snakemake itself sees no edit to those.

    `extra` are files of the library that it loads by name, such as its one estimator.
    """
    pending = [ROOT / "scripts" / f"{script}.py", *(LIBRARY / name for name in extra)]
    seen: dict[Path, str] = {}
    while pending:
        if (path := pending.pop()) in seen or not path.is_file():
            continue
        seen[path] = path.read_text(encoding="utf-8")
        for module, names in _IMPORT.findall(seen[path]):
            base = LIBRARY.joinpath(*module.split("."))
            pending += [base.with_suffix(".py"), base / "__init__.py"] * bool(module)
            pending += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return hashlib.sha256("".join(sorted(seen.values())).encode()).hexdigest()[:16]
