"""The check at the start of a run, and what it prints."""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from boldflow.core.errors import InputError, counted
from boldflow.io.output import write_text
from boldflow.pipeline import console
from boldflow.pipeline.benchmark_plan import function_files
from boldflow.pipeline.digests import content_digests
from boldflow.pipeline.studies import StudyFiles
from boldflow.study.config.analysis import Config
from boldflow.study.plan import Plan
from boldflow.study.planning import make_plans

MOST_SHOWN = 12
STATE = Path(".snakemake", "boldflow")


class Planned(BaseModel):
    """What the main process learns once, and every job takes over."""

    plans: dict[str, Plan]
    digests: dict[str, str]  # of the users' files, by path
    history: list[str]  # see `_history_mark`


def show_plans(plans: dict[str, Plan], stream: Any, most: int | None = None) -> None:
    """Print what was understood, and raise with every fault."""
    for scope, plan in plans.items():
        more = len(plan.warnings) - len(plan.warnings[:most])
        lines = [*plan.summary(), *(f"warning     {text}" for text in plan.warnings[:most])]
        lines += [f"warning     and {more} more; `boldflow check` lists all"] * bool(more)
        for line in [scope.rstrip("/") + ":"] * bool(scope) + lines:
            print(line, file=stream, flush=True)
    if faults := [fault for plan in plans.values() for fault in plan.faults]:
        raise InputError(faults[0] if len(faults) == 1 else "\n  ".join([f"{counted(len(faults), 'fault')}:", *faults]))


def plan_run(config: Config, main_process: bool) -> Planned:
    """Each cluster job reads the Snakefile again. It takes the stored plan, and opens none of the study's files."""
    stored = STATE / f"plan-{_short_hash(config.model_dump_json())}.json"
    if not main_process and stored.exists():
        return Planned.model_validate_json(stored.read_bytes())
    plans = make_plans(config)
    show_plans(plans, console.current.stream if console.current else sys.stderr, MOST_SHOWN)
    paths = [path for scope, plan in plans.items() for path in StudyFiles(config, scope, plan).users_files()]
    digests = content_digests([*paths, *function_files(config)], STATE / "digests.json")
    planned = Planned(plans=plans, digests=digests, history=_history_mark(config.results))
    with suppress(OSError):
        write_text(planned.model_dump_json(exclude_defaults=True), stored)
    return planned


def _history_mark(results: str) -> list[str]:
    """A file as old as Snakemake's memory of this results folder, and an input of every job that may have no other.

    Without that memory, as in a study that was copied without `.snakemake`, Snakemake would trust any result that
    exists. The mark is then newer than all of them, so they are made again.
    """
    mark = STATE / f"history-{_short_hash(str(Path(results)))}"
    with suppress(OSError):
        if not mark.exists():
            write_text("", mark)
        return [str(mark)]
    return []


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
