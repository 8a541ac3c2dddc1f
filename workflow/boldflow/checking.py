"""From a config file to checked plans. `boldflow check` and every run come through here."""

import hashlib
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from boldflow.config import Analysis, Config
from boldflow.errors import InputError, counted
from boldflow.io.config_file import read_config_file
from boldflow.io.output import write_text
from boldflow.project import examples
from boldflow.study.plan import Plan, make_plan

FILE_KEY = "study_file"
MAIN, PATIENTS = "", "patients/"
MOST_SHOWN = 30
_PLANS = TypeAdapter(dict[str, Plan])


def load_config(parsed: Mapping[str, Any], files: Sequence[Any] = ()) -> Config:
    """`parsed` is Snakemake's config. The files behind it are read again, since its parser takes `010` for 8.

    The default config serves only when no study is given, so that none of its keys leak into another.
    """
    import yaml

    overrides = dict(parsed)
    paths = [Path(path) for path in ([overrides.pop(FILE_KEY)] if FILE_KEY in overrides else []) + list(files)]
    if not paths and not overrides.keys() & {"study", "simulations", "patients", "benchmark"}:
        paths = [examples()["papers"]]
    ours: dict[str, Any] = {}
    theirs: dict[str, Any] = {}
    for path in paths:
        ours = _merged(ours, read_config_file(path))
    for path in files:
        theirs = _merged(theirs, yaml.safe_load(Path(path).read_text(encoding="utf-8")))
    content = _merged(ours, _changes(theirs, overrides))
    return Config.checked(content, ", ".join(map(str, paths)) or "config")


def _merged(base: dict[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    nested = {
        k: _merged(base[k], v) for k, v in update.items() if isinstance(v, Mapping) and isinstance(base.get(k), dict)
    }
    return {**base, **update, **nested}


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    """What --config added to the files."""
    changed = {key: value for key, value in after.items() if key not in before or before[key] != value}
    return {
        k: _changes(before[k], v) if isinstance(v, Mapping) and isinstance(before.get(k), Mapping) else v
        for k, v in changed.items()
    }


def analyses(config: Config) -> dict[str, Analysis]:
    """By the folder under `results` that each writes to."""
    return {MAIN: config} | ({PATIENTS: config.patients} if config.patients else {})


def synthetic_folder(config: Config, scope: str) -> str:
    return f"{Path(config.results).expanduser()}/{scope}synthetic"


def check(config: Config) -> dict[str, Plan]:
    skip = config.on_bad_input == "skip"
    return {
        scope: make_plan(analysis, synthetic_folder(config, scope), skip)
        for scope, analysis in analyses(config).items()
    }


def show(plans: dict[str, Plan], stream: Any, most: int | None = None) -> None:
    """Print what was understood, and raise with every fault."""
    for scope, plan in plans.items():
        more = len(plan.warnings) - len(plan.warnings[:most])
        lines = [*plan.summary(), *(f"warning     {text}" for text in plan.warnings[:most])]
        lines += [f"warning     and {more} more; `boldflow check` lists all"] * bool(more)
        for line in [scope.rstrip("/") + ":"] * bool(scope) + lines:
            print(line, file=stream)
    if faults := [fault for plan in plans.values() for fault in plan.faults]:
        raise InputError(faults[0] if len(faults) == 1 else "\n  ".join([f"{counted(len(faults), 'fault')}:", *faults]))


def plans_for_run(config: Config, main_process: bool) -> dict[str, Plan]:
    """Each cluster job reads the Snakefile again.

    It takes the main process's plans instead of checking every file anew.
    """
    stored = Path(
        ".snakemake", "boldflow", f"plan-{hashlib.sha256(config.model_dump_json().encode()).hexdigest()[:16]}.json"
    )
    if not main_process and stored.exists():
        return _PLANS.validate_json(stored.read_bytes())
    plans = check(config)
    show(plans, sys.stderr, MOST_SHOWN)
    with suppress(OSError):
        write_text(_PLANS.dump_json(plans).decode(), stored)
    return plans
