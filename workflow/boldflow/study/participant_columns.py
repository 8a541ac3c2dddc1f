"""Columns of the participants table for each person and session, whether or not a group's model uses them."""

from collections.abc import Collection, Sequence
from pathlib import Path

from boldflow.core.names import subject_key
from boldflow.io.participants import ID_COLUMNS, Participant, listed_subjects, read_participants
from boldflow.io.records import Records, read_records
from boldflow.study.bids import Folder
from boldflow.study.config.analysis import Analysis
from boldflow.study.config.data import StudyOptions
from boldflow.study.participants import TABLE_ENDINGS
from boldflow.study.patterns import resolved

Visit = tuple[str, str]  # a subject, and a session or ""
Rows = dict[Visit, Participant]


def table_of(analysis: Analysis) -> Records | None:
    """None where the config lists the groups itself, or there is no table."""
    study = analysis.study
    assert study
    if isinstance(study.participants, str):
        path = Path(resolved(study.participants))
    elif study.participants or not study.bids:
        return None
    else:
        path = Folder(Path(resolved(study.bids))).participants()
        if not path.is_file():
            return None
    return read_records(path, study.format, [*ID_COLUMNS, *([analysis.grouping.column] if analysis.grouping else [])])


def read_columns(
    analysis: Analysis, table: Records, visits: Collection[Visit], columns: Sequence[str], group: str | None = None
) -> Rows:
    """A visit's row is empty if the table lacks the person. `group` is a column that stays text."""
    assert analysis.study
    missing = analysis.grouping.missing if analysis.grouping else None
    subjects = {subject for subject, _ in visits}
    found: Rows = {}
    for session in dict.fromkeys(session for _, session in visits):
        sessions = [session] if session else []
        rows = read_participants(
            table.grid.path,
            analysis.study.format,
            group,
            list(columns),
            subjects,
            missing,
            sessions,
            one_visit=bool(session),
        )
        by_key = {subject_key(label): row for label, row in rows.items()}
        found |= {visit: by_key.get(subject_key(visit[0]), {}) for visit in visits if visit[1] == session}
    return found


def listed_groups(study: StudyOptions, subjects: Collection[str]) -> dict[str, str]:
    """By the subject's key, where the config lists each group's subjects, or names tables that do."""
    assert isinstance(study.participants, dict)
    found: dict[str, str] = {}
    for group, entry in ((group, entry) for group, entries in study.participants.items() for entry in entries):
        is_table = entry not in subjects and ("/" in entry or entry.lower().endswith(TABLE_ENDINGS))
        labels = listed_subjects(Path(resolved(entry)), study.format, subjects) if is_table else [entry]
        found |= dict.fromkeys(map(subject_key, labels), group)
    return found


def groups_of(analysis: Analysis, visits: Collection[Visit]) -> dict[Visit, str]:
    """Empty for those who have none."""
    study, grouping = analysis.study, analysis.grouping
    assert study
    by_key: dict[str, str] = {}
    if isinstance(study.participants, dict):
        by_key = listed_groups(study, {subject for subject, _ in visits})
    elif grouping and (table := table_of(analysis)) and table.find(grouping.column) is not None:
        rows = read_columns(analysis, table, visits, [], grouping.column)
        return {visit: str(row.get(grouping.column) or "") for visit, row in rows.items()}
    elif study.synthetic and grouping:
        by_key = {subject_key(label): group for label, group in study.synthetic.members.items()}
    return {visit: by_key.get(subject_key(visit[0]), "") for visit in visits}
