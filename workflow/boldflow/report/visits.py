"""Who came to which visit, and how the tests treat that."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from boldflow.core.names import SESSION
from boldflow.group.formula import columns_of, parse
from boldflow.group.variables import ID
from boldflow.io.output import read_json
from boldflow.report.wording import with_and
from boldflow.study.cleaned import INDEX
from boldflow.study.config.analysis import Analysis
from boldflow.study.plan import Plan

Attendance = Mapping[str, set[str]]  # each subject's visits


def attendance(cleaned: Iterable[str]) -> Attendance:
    indexes = (read_json(Path(folder) / INDEX) for folder in cleaned)
    return {index["subject"]: {scan["visit"] for scan in index["scans"]} for index in indexes}


def attendance_in_words(attended: Attendance, sessions: list[str]) -> str:
    counts = [f"{sum(visit in came for came in attended.values()):,} at visit {visit}" for visit in sessions]
    return f"The number scanned was {with_and(counts)}."


def models_visits(analysis: Analysis, plan: Plan) -> bool:
    """Whether the formula names `session` or a column that differs by visit, and so is a mixed model."""
    if not (plan.sessions and analysis.grouping and analysis.grouping.formula):
        return False
    columns = columns_of(parse(analysis.grouping.formula))
    if SESSION in columns or not plan.participants:
        return SESSION in columns
    values = plan.participants.visit_table().groupby(ID).nunique()
    return bool((values.filter(columns) > 1).any(axis=None))
