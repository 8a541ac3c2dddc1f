"""Match the participants table to a study's subjects, and check that the group's models can be estimated."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from boldflow.core.errors import InputError, listed
from boldflow.core.names import subject_key
from boldflow.group.design import CONDITION, designs_of
from boldflow.group.formula import columns_of, covariate, parse
from boldflow.group.options import Groups
from boldflow.group.participants import Participants
from boldflow.group.variables import group_levels
from boldflow.io.confounds import read_confounds
from boldflow.io.participants import ID_COLUMNS, Participant, read_participants
from boldflow.io.records import read_records
from boldflow.io.text import warn
from boldflow.study.config.analysis import Analysis
from boldflow.study.config.data import StudyOptions
from boldflow.study.scan import Scan

LEAST_TO_CLASSIFY = 3
MOTION = "motion"


def match_participants(
    path: Path, analysis: Analysis, found: list[str], scans: Mapping[str, list[Scan]]
) -> Participants:
    """`found` are all subjects with files, and `scans` those of them that are used."""
    options, study = analysis.grouping, analysis.study
    assert options and study
    header = read_records(path, study.format, [*ID_COLUMNS, options.column])
    only_formula = options.model_fields_set == {"formula"} and not analysis.classify
    column = None if only_formula and header.find(options.column) is None else options.column
    covariates = [name if header.find(name) is not None else covariate(name).column for name in options.covariates]
    modelled = columns_of(parse(options.formula)) if options.formula else []
    from_scans = MOTION in covariates + modelled and header.find(MOTION) is None
    elsewhere = [name for name in (MOTION, CONDITION) if header.find(name) is None]
    columns = [name for name in covariates + modelled if name not in elsewhere]
    sessions = {scan.session for runs in scans.values() for scan in runs} - {""}
    rows = read_participants(path, study.format, column, columns, found, options.missing, sessions)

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

    people = {subject: rows[labels[subject_key(subject)]] for subject in scans if subject not in without_row}
    for subject, row in people.items():
        if from_scans:
            row[MOTION] = _mean_displacement(scans[subject], study)
        if lacking := [name for name, value in row.items() if value is None]:
            warn(path, f"subject {subject} has no {listed(lacking)}; left out of group comparisons")
    return _usable(path, people, analysis)


def listed_participants(groups: Mapping[str, list[str]], analysis: Analysis, subjects: list[str]) -> Participants:
    """From a config that lists each group's subjects."""
    assert analysis.grouping
    group_of: dict[str, str] = {}
    for group, label in ((group, label) for group, labels in groups.items() for label in labels):
        if group_of.setdefault(subject_key(label), group) != group:
            raise InputError(f"study.participants: {label} is in both {group_of[subject_key(label)]} and {group}")
    if lacking := [subject for subject in subjects if subject_key(subject) not in group_of]:
        warn("study.participants", f"gives no group for subject {listed(lacking, 50)}; left out of group comparisons")
    column = analysis.grouping.column
    people: dict[str, Participant] = {s: {column: group_of[subject_key(s)]} for s in subjects if s not in lacking}
    return _usable("study.participants", people, analysis)


def _usable(path: object, people: Mapping[str, Participant], analysis: Analysis) -> Participants:
    assert analysis.grouping
    try:
        participants = checked_participants(people, analysis.grouping)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for level, size in participants.sizes().items():
        if analysis.classify and size < LEAST_TO_CLASSIFY:
            raise InputError(
                f"{path}: the group '{level}' has {size} of the {LEAST_TO_CLASSIFY} subjects that `classify` needs"
            )
    return participants


def checked_participants(people: Mapping[str, Participant], options: Groups) -> Participants:
    """Builds the designs as the group's job will, so that their faults and warnings show before any job."""
    table = pd.DataFrame.from_dict(dict(people), orient="index")
    levels, group = [], {}
    if design := designs_of(table, options).get("groups"):
        members = table[options.column][np.isfinite(design.matrix).all(axis=1)]
        levels, group = group_levels(members, options.reference), members.to_dict()
    return Participants(levels=levels, group=group, rows=dict(people))


def _mean_displacement(scans: list[Scan], study: StudyOptions) -> float | None:
    tables = [read_confounds(Path(s.confounds), study.format, study.motion_format) for s in scans if s.confounds]
    moved = [table["framewise_displacement"].mean() for table in tables if "framewise_displacement" in table]
    return float(np.mean(moved)) if moved else None
