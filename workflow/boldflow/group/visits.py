"""The participants table where people come more than once: a row for each person, or for each visit."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, listed
from boldflow.core.names import SESSION, session_key
from boldflow.group.design import Design, designs_of
from boldflow.group.options import Groups
from boldflow.group.sites import with_sites
from boldflow.group.variables import ID, by_subject, warn_of_participants

_SESSION_COLUMNS = (SESSION, "session_id")


def study_designs(
    participants: Any, subjects: Sequence[str], sessions: Sequence[str], attended: Array, options: Groups
) -> dict[str, Design]:
    """By test. `attended` is (subjects, sessions). A formula of what differs by visit is fitted to the visits."""
    if participants is None and options.formula is None:
        return {}
    if participants is None:
        participants = pd.DataFrame({ID: list(subjects)})
    if not sessions:
        if SESSION in options.formula_columns and SESSION not in getattr(participants, "columns", [SESSION]):
            raise InputError(
                "formula: `session` needs estimates with that column; in a study, set `study.sessions: visits`"
            )
        people = by_subject(participants, subjects)
        return {test: with_sites(design, people, options) for test, design in designs_of(people, options).items()}
    visits = by_visit(participants, subjects, sessions, attended)
    each = visits.groupby(level=0, sort=False)
    varying = [name for name in visits if (each[name].nunique() > 1).any() or name == SESSION]
    people = each.first().drop(columns=varying).join(visits[varying].select_dtypes("number").groupby(level=0).mean())
    repeated = bool(set(options.formula_columns) & set(varying))
    if not options.only_formula and (
        changing := [n for n in (options.column, *options.covariates) if n in varying and n not in people]
    ):
        raise InputError(
            f"groups: `{changing[0]}` differs between a person's visits, so it can only be part of `formula`"
        )
    designs = designs_of(people, options, visits if repeated else None, len(sessions))
    if options.combat in varying and not all(design.visits for design in designs.values()):
        raise InputError(f"groups.combat: `{options.combat}` differs by visit, so it needs a formula with `session`")
    return {test: with_sites(design, visits if design.visits else people, options) for test, design in designs.items()}


def by_visit(participants: Any, subjects: Sequence[str], sessions: Sequence[str], attended: Array) -> pd.DataFrame:
    """A row for each subject and session, in that order, indexed by subject. A visit without a scan has no values."""
    column = next((name for name in _SESSION_COLUMNS if name in getattr(participants, "columns", ())), None)
    if column is None:
        tables = [by_subject(participants, subjects)] * len(sessions)
    else:
        keys = participants[column].map(session_key)
        if lacking := [session for session in sessions if session_key(session) not in set(keys)]:
            raise InputError(f"participants: no row has the session {listed(lacking)}; it has {listed(keys.unique())}")
        parts = (participants[keys == session_key(session)].drop(columns=column) for session in sessions)
        tables = [by_subject(part, subjects, warn=False) for part in parts]
    stacked = pd.concat([table.assign(**{SESSION: session}) for table, session in zip(tables, sessions)])
    order = [visit * len(subjects) + person for person in range(len(subjects)) for visit in range(len(sessions))]
    visits, seen = stacked.iloc[order], attended.ravel()
    if (
        column
        and visits.shape[1] > 1
        and (empty := visits.drop(columns=SESSION).isna().all(axis=1).to_numpy() & seen).any()
    ):
        named = (f"{subject} (session {session})" for subject, session in visits[SESSION][empty].items())
        warn_of_participants(f"there is no row for subject {listed(named)}; those visits are left out of the model")
    return visits.where(pd.Series(seen).to_numpy()[:, None].repeat(visits.shape[1], axis=1))
