"""The record of who left a study, and its counts by group."""

from collections import Counter
from typing import Literal, NamedTuple

from pydantic import BaseModel

from boldflow.core.errors import counted

BAD_INPUT = "bad_input"  # stands for a rule, where `on_bad_input: skip` left someone out
Unit = Literal["subject", "session", "run"]


class Exclusion(BaseModel):
    """A row of tables/exclusions.tsv."""

    subject: str
    session: str = ""
    condition: str = ""
    run: str = ""
    group: str = ""
    excluded: Unit
    rule: str
    reason: str
    measure: float | None = None
    limit: float | None = None
    subject_kept: int = 1

    @property
    def label(self) -> str:
        parts = {"subject": self.subject, "session": self.session, "condition": self.condition, "run": self.run}
        return ", ".join(f"{name} {value}" for name, value in parts.items() if value)


class Counts(NamedTuple):
    found: int
    lost: Counter[str]  # people, by the rule that took the last of their runs
    sessions: int  # lost by people who stay
    runs: int  # lost from the sessions that stay

    @property
    def kept(self) -> int:
        return self.found - self.lost.total()


class Attrition(BaseModel):
    groups: dict[str, str] = {}  # of all subjects who were found; "" for none
    rows: list[Exclusion] = []  # in the order in which the rules applied

    def counts(self, group: str | None = None) -> Counts:
        """Of one group, or of all."""
        members = {subject for subject, name in self.groups.items() if group in (None, name)}
        rows = [row for row in self.rows if row.subject in members]
        last_rule = {row.subject: row.rule for row in rows if not row.subject_kept}
        stayed = [row for row in rows if row.subject_kept]
        sessions = {(row.subject, row.session) for row in stayed if row.excluded == "session"}
        runs = {
            (row.subject, row.session, row.condition, row.run)
            for row in stayed
            if row.excluded == "run" and (row.subject, row.session) not in sessions
        }
        return Counts(len(members), Counter(last_rule.values()), len(sessions), len(runs))

    def by_group(self) -> dict[str, Counts]:
        """Empty where nobody has a group. Those without one come last."""
        names = sorted(set(self.groups.values()), key=lambda name: (not name, name))
        return {name: self.counts(name) for name in names} if any(names) else {}

    def summary(self) -> list[str]:
        """For the check. It names those with bad input by itself."""
        lines = [f"excluded    {row.label}: {row.reason}" for row in self.rows if row.rule != BAD_INPUT]
        if not lines:
            return []
        groups = ", ".join(f"{name or 'no group'} {c.kept} of {c.found}" for name, c in self.by_group().items())
        counts = self.counts()
        return [
            *lines,
            f"kept        {counts.kept} of {counted(counts.found, 'subject')}" + f": {groups}" * bool(groups),
        ]
