"""Which subject is in which group, with their covariates."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from boldflow.config import Analysis, Groups
from boldflow.errors import InputError, listed, unknown
from boldflow.io.confounds import read_confounds
from boldflow.io.participants import Participant, read_participants
from boldflow.io.records import read_records
from boldflow.io.text import warn
from boldflow.names import subject_key
from boldflow.study.scan import Scan

_CONTROL = re.compile(r"(healthy|normal)?[ _]?controls?|hc|nc|cn|ctl|ctrl|td", re.IGNORECASE)
LEAST_TO_CLASSIFY = 3


class Roster(BaseModel):
    levels: list[str]  # the reference group last
    group: dict[str, str]  # by subject
    covariates: dict[str, dict[str, float | str]] = {}  # by name, then by subject

    @classmethod
    def of(cls, settings: Groups, people: Mapping[str, Participant]) -> "Roster":
        group = {subject: str(row[settings.column]) for subject, row in people.items()}
        levels = sorted(set(group.values()))
        if len(levels) < 2:
            raise InputError(
                f"groups: the column `{settings.column}` needs at least two groups, got {listed(levels) or 'none'}"
            )
        if settings.reference is not None and settings.reference not in levels:
            raise InputError("groups.reference: " + unknown("group", settings.reference, levels))
        reference = settings.reference or next(filter(_CONTROL.fullmatch, levels), levels[-1])
        covariates = {name: {s: row[name] for s, row in people.items()} for name in settings.covariates}
        return cls.model_validate(
            {"levels": sorted(levels, key=lambda level: level == reference), "group": group, "covariates": covariates}
        )

    def sizes(self) -> dict[str, int]:
        counts = Counter(self.group.values())
        return {level: counts[level] for level in self.levels}


def read_roster(path: Path, analysis: Analysis, found: list[str], scans: Mapping[str, list[Scan]]) -> Roster:
    """`found` are all subjects with files, and `scans` those of them that are used."""
    settings, study = analysis.grouping, analysis.study
    assert settings and study
    from_scans = (
        "motion" in settings.covariates and read_records(path, study.format, [settings.column]).find("motion") is None
    )
    columns = [name for name in settings.covariates if not (from_scans and name == "motion")]
    rows = read_participants(path, study.format, settings.column, columns)
    labels = {subject_key(label): label for label in rows}
    keys = set(map(subject_key, found))
    if not keys & set(labels):
        raise InputError(
            f"{path}: no row matches a subject: the table has {listed(rows, 3)}, and the files have {listed(found, 3)}"
        )
    if without_row := [subject for subject in scans if subject_key(subject) not in labels]:
        warn(path, f"has no row for subject {listed(without_row, 50)}; left out of group comparisons")
    if (without_files := [label for key, label in labels.items() if key not in keys]) and not study.subjects:
        warn(path, f"no files were found for {listed(without_files, 50)}")

    people = {}
    for subject, own in scans.items():
        if subject in without_row:
            continue
        row = rows[labels[subject_key(subject)]]
        if from_scans:
            tables = [read_confounds(Path(s.confounds), study.format, study.motion_format) for s in own if s.confounds]
            moved = [table["framewise_displacement"].mean() for table in tables if "framewise_displacement" in table]
            row["motion"] = float(np.mean(moved)) if moved else None
        if lacking := [name for name, value in row.items() if value is None]:
            warn(path, f"subject {subject} has no {listed(lacking)}; left out of group comparisons")
        else:
            people[subject] = row
    roster = Roster.of(settings, people)
    for level, size in roster.sizes().items():
        if analysis.classify and size < LEAST_TO_CLASSIFY:
            raise InputError(
                f"{path}: the group '{level}' has {size} of the {LEAST_TO_CLASSIFY} subjects that `classify` needs"
            )
    return roster
