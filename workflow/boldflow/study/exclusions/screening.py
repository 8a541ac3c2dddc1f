"""Apply the exclusion rules in their order, and keep the record."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from boldflow.core.errors import InputError, counted, listed
from boldflow.core.names import natural_order
from boldflow.study.config.analysis import Analysis
from boldflow.study.exclusions import by_name, by_quality
from boldflow.study.exclusions.by_name import Decision
from boldflow.study.exclusions.by_quality import Runs
from boldflow.study.exclusions.record import BAD_INPUT, Attrition, Exclusion
from boldflow.study.participant_columns import groups_of
from boldflow.study.scan import Scan


class Screening:
    """Of all the scans that were found."""

    def __init__(self, analysis: Analysis, scans: list[Scan]) -> None:
        self.analysis, self.rules, self.scans = analysis, analysis.exclusions, scans
        self.by_subject: dict[str, list[Scan]] = defaultdict(list)
        for scan in scans:
            self.by_subject[scan.subject].append(scan)
        self.rows: list[Exclusion] = []
        self._gone: set[int] = set()  # by identity, since the check fills scans in

    def chosen(self) -> list[Scan]:
        """By the lists and the participants table. Those who leave here are never read, so their files may be bad."""
        faults = []
        steps = [
            *([by_name.not_kept(self.rules.keep, self.by_subject)] if self.rules.keep else []),
            *(by_name.dropped(entry, self.by_subject) for entry in self.rules.drop),
            *([by_name.failing(self.rules.keep_if, self.analysis, self.by_subject)] if self.rules.keep_if else []),
        ]
        for step in steps:
            try:
                self._exclude(step)
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults))
        return self._remaining()

    def good_enough(self, runs: Runs) -> Runs:
        """A subject with a faulty file is passed on whole, to be reported for that."""
        faulty = {scan.subject for scan, facts in runs if facts.faults}
        sound = [(scan, facts) for scan, facts in runs if scan.subject not in faulty]
        by_quality.require_measures(self.rules, sound)
        self._exclude(by_quality.poor_runs(self.rules, self.analysis, sound))
        if self.rules.min_minutes:
            self._exclude(by_quality.short_sessions(self.rules.min_minutes, self._still_in(sound)))
        self._remaining()
        return self._still_in(runs)

    def attrition(self, kept: Mapping[str, object], bad_input: Mapping[str, list[str]]) -> Attrition:
        rows = self.rows + [
            Exclusion(subject=subject, excluded="subject", rule=BAD_INPUT, reason="; ".join(faults))
            for subject, faults in bad_input.items()
        ]
        if not (rows or self.rules.rules):
            return Attrition()
        visits = list(dict.fromkeys((scan.subject, scan.session) for scan in self.scans))
        by_visit, groups = groups_of(self.analysis, visits), {}
        for subject, scans in self.by_subject.items():
            groups[subject] = "/".join(sorted({by_visit[subject, scan.session] for scan in scans} - {""}))
        for row in rows:
            row.group = by_visit.get((row.subject, row.session), groups[row.subject])
            row.subject_kept = int(row.subject in kept)
        return Attrition(groups=groups, rows=sorted(rows, key=lambda row: natural_order(row.subject)))

    def _exclude(self, decisions: Iterable[Decision]) -> None:
        """What an earlier step has taken gets no second row."""
        fresh = [(row, scans) for row, scans in decisions if not self._gone.issuperset(map(id, scans))]
        self.rows += [row for row, _ in fresh]
        self._gone.update(id(scan) for _, scans in fresh for scan in scans)

    def _still_in(self, runs: Runs) -> Runs:
        return [(scan, facts) for scan, facts in runs if id(scan) not in self._gone]

    def _remaining(self) -> list[Scan]:
        remaining = [scan for scan in self.scans if id(scan) not in self._gone]
        emptied = sorted({scan.condition for scan in self.scans} - {scan.condition for scan in remaining})
        if emptied:
            taken = Counter((row.rule, row.excluded) for row in self.rows)
            causes = listed(f"{rule} takes {counted(count, unit)}" for (rule, unit), count in taken.items())
            what = f"no run of {listed(emptied)} is left" if remaining else "nobody is left"
            raise InputError(f"exclusions: {what}: {causes}, such as {self.rows[-1].label} ({self.rows[-1].reason})")
        return remaining
