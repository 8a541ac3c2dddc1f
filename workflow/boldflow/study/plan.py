"""Check all of a study's inputs, and say what was understood. Every run starts here."""

import warnings
from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path

from pydantic import BaseModel

from boldflow import limits
from boldflow.config import Analysis, Config, Study
from boldflow.errors import InputError, InputWarning, counted, listed, unknown
from boldflow.io.text import warn
from boldflow.names import region_key
from boldflow.study import patterns
from boldflow.study.discovery import find_scans, synthetic_scans
from boldflow.study.inspection import Findings, inspect
from boldflow.study.roster import Roster, read_roster
from boldflow.study.scan import Scan


class Plan(BaseModel):
    scans: dict[str, list[Scan]] = {}  # by subject
    regions: list[str] = []
    conditions: list[str] = []
    comparisons: list[tuple[str, str]] = []
    expected: list[tuple[str, str]] = []
    missing: dict[str, list[str]] = {}  # the regions that a subject's tables lack
    same_grid: bool = True  # for all subjects' task images
    roster: Roster | None = None
    left_out: dict[str, list[str]] = {}  # the faults of each subject who was skipped
    warnings: list[str] = []
    faults: list[str] = []

    def spelt(self, name: str) -> str:
        """A name from the config, as the data spell it."""
        return (
            name if name in self.regions else next((r for r in self.regions if region_key(r) == region_key(name)), name)
        )

    def pairs(self, pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(self.spelt(a), self.spelt(b)) for a, b in pairs]

    def method_pairs(self, analysis: Analysis, method: str) -> list[tuple[str, str]] | None:
        """None stands for all pairs."""
        among = [self.spelt(name) for name in analysis.method_regions(method)]
        named = self.pairs(analysis.study.pairs if analysis.study else [])
        if among:
            return [pair for pair in named or combinations(among, 2) if set(pair) <= set(among)]
        return named or None

    def summary(self) -> list[str]:
        scans = [scan for own in self.scans.values() for scan in own]
        if not scans:
            return []
        volumes = sorted({scan.volumes for scan in scans})
        trs = sorted({f"{scan.tr:g} s" if scan.tr else "not given" for scan in scans})
        lines = [
            f"subjects    {len(self.scans)}: {listed(self.scans)}",
            f"conditions  {len(self.conditions)}: {listed(self.conditions)}",
            f"runs        {len(scans)}",
            f"regions     {len(self.regions)}: {listed(self.regions)}",
            f"volumes     {volumes[0]}" + (f" to {volumes[-1]}" if len(volumes) > 1 else ""),
            f"TR          {listed(trs)}",
        ]
        if self.roster:
            lines.append(f"groups      {listed(f'{name} ({size})' for name, size in self.roster.sizes().items())}")
        return lines + [
            f"left out    subject {subject}: {fault}" for subject, own in self.left_out.items() for fault in own
        ]


def make_plan(analysis: Analysis, synthetic_folder: str, skip_bad: bool) -> Plan:
    plan = Plan()
    if analysis.study is None:
        return plan
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            _fill(plan, analysis, analysis.study, synthetic_folder, skip_bad)
        except InputError as error:
            plan.faults += str(error).split("\n")
    plan.warnings = list(dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning))
    plan.faults = list(dict.fromkeys(plan.faults))
    return plan


def _fill(plan: Plan, analysis: Analysis, study: Study, folder: str, skip_bad: bool) -> None:
    general = Findings(faults=plan.faults)
    if study.synthetic:
        kept = [
            s for s in synthetic_scans(study.synthetic, folder) if s.condition in (study.conditions or [s.condition])
        ]
        found = [
            (s, Findings(regions=study.synthetic.regions, trial_types=["scenes", "objects"] * bool(s.events)))
            for s in kept
        ]
        if study.split or study.subjects or study.exclude:
            raise InputError("study: split, subjects and exclude do not apply to a synthetic cohort")
    else:
        found = [(scan, inspect(scan, analysis, study)) for scan in find_scans(study)]
    by_subject = defaultdict(list)
    for scan, findings in found:
        by_subject[scan.subject].append((scan, findings))
    for subject, own in by_subject.items():
        faults = [fault for _, findings in own for fault in findings.faults] or _subject_faults(analysis, own)
        if not faults:
            plan.scans[subject] = [scan for scan, _ in own]
        elif skip_bad:
            plan.left_out[subject] = list(dict.fromkeys(faults))
        else:
            plan.faults += faults
    found = [(scan, findings) for scan, findings in found if scan.subject in plan.scans]
    if not found:
        plan.faults += [fault for faults in plan.left_out.values() for fault in faults]
        return

    if study.from_images and isinstance(analysis, Config):
        from boldflow.imaging.checks import region_names

        plan.regions = general.attempt(region_names, analysis.regions, study, list(plan.scans)) or []
        grids = [findings.grid for _, findings in found if findings.trial_types]
        plan.same_grid = all(grid == grids[0] for grid in grids)
        if analysis.contrasts and not plan.same_grid:
            warn("contrasts", "subjects' images lie on different grids, so there are no group maps")
    else:
        _match_regions(plan, found)
    general.attempt(limits.enforce, "the study", len(plan.regions), limits.REGIONS, "regions")
    _list_conditions(plan, study, found)
    plan.expected = plan.pairs(general.attempt(_expected_arrows, study) or [])
    plan.faults += _name_faults(plan, analysis, study, found)
    if any(scan.tr is None for scan, _ in found):
        warn("study.tr", "no TR is given; the chosen methods run without one")
    if analysis.grouping:
        if study.synthetic and not study.participants:
            plan.roster = Roster.of(
                analysis.grouping, {s: {analysis.grouping.column: g} for s, g in study.synthetic.members.items()}
            )
        elif table := study.participants or (study.bids and f"{study.bids}/participants.tsv"):
            plan.roster = general.attempt(
                read_roster, Path(patterns.resolved(table)), analysis, list(by_subject), plan.scans
            )
        else:
            plan.faults.append("`groups` and `classify` need `study.participants`")


def _expected_arrows(study: Study) -> list[tuple[str, str]]:
    if isinstance(study.expected, str):
        from boldflow.io.matlab import read_dcm_graph

        return read_dcm_graph(Path(patterns.resolved(study.expected)))
    planted = study.synthetic.wiring if study.synthetic and study.synthetic.cohort == "task" else []
    return study.expected or [(link.source, link.target) for link in planted]


def _subject_faults(analysis: Analysis, own: list[tuple[Scan, Findings]]) -> list[str]:
    """What only shows when a subject's runs are seen together."""
    faults = []
    least, method = max((analysis.method_options(method).minimum_volumes(), method) for method in analysis.methods)
    for condition in dict.fromkeys(scan.condition for scan, _ in own):
        scans = [scan for scan, _ in own if scan.condition == condition]
        if len({scan.tr for scan in scans}) > 1:
            faults.append(f"{scans[0].path}: runs of one condition differ in TR ({listed(scan.tr for scan in scans)})")
        volumes = sum(scan.volumes - analysis.cleaning.recipe(condition).drop_first for scan in scans)
        if volumes < least:
            faults.append(f"{scans[0].path}: {method} needs at least {least} volumes; got {volumes}")
    usable: Counter[str] = Counter()
    for _, findings in own:
        usable.update(findings.usable)
    for name, volumes in usable.items():
        if volumes < least:
            warn(
                f"subject {own[0][0].subject}",
                f"condition {name} has {counted(volumes, 'volume')}, and {method} needs {least}",
            )
    if isinstance(analysis, Config) and analysis.contrasts:
        tasks = [(scan, findings) for scan, findings in own if findings.trial_types]
        faults += [
            f"{scan.path}: its grid differs from that of {tasks[0][0].path}, so their activation cannot be pooled"
            for scan, findings in tasks
            if findings.grid != tasks[0][1].grid
        ]
        known = {kind for _, findings in tasks for kind in findings.trial_types}
        for name, contrast in analysis.contrasts.items():
            kinds = {*contrast.of, *contrast.against}
            if not any(kinds <= set(findings.trial_types) for _, findings in tasks):
                cause = (
                    unknown("trial type", min(kinds - known), known)
                    if kinds - known
                    else "no run has all of its trial types"
                )
                faults.append(f"contrasts.{name}, subject {own[0][0].subject}: {cause}")
    return faults


def _match_regions(plan: Plan, found: list[tuple[Scan, Findings]]) -> None:
    """Regions are matched by name, whatever their order, case or spacing; the commonest spelling wins."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for name, count in Counter(name for _, findings in found for name in findings.regions).items():
        spellings[region_key(name)][name] = count
    spelt = {name: counts.most_common(1)[0][0] for counts in spellings.values() for name in counts}
    plan.regions = list(dict.fromkeys(spelt.values()))
    numbered = {len(f.regions): s.path for s, f in found if f.regions[:1] == ["region1"]}
    if len(numbered) > 1:
        shown = " but ".join(f"{path} has {count}" for count, path in list(numbered.items())[:2])
        raise InputError(f"tables without names must have the same regions: {shown}")
    for scan, findings in found:
        scan.rename = {name: spelt[name] for name in findings.regions if spelt[name] != name}
        own = {spelt[name] for name in findings.regions}
        if lacking := [name for name in plan.regions if name not in own]:
            plan.missing[scan.subject] = list(dict.fromkeys(plan.missing.get(scan.subject, []) + lacking))
            warn(scan.path, f"lacks the region {listed(lacking)}, which other tables have")
        if len(own) < 2:
            plan.faults.append(f"{scan.path}: has {counted(len(own), 'region')}, and at least 2 are needed")


def _list_conditions(plan: Plan, study: Study, found: list[tuple[Scan, Findings]]) -> None:
    asked = list(map(region_key, study.conditions))
    whole = sorted(
        {scan.condition for scan, _ in found},
        key=lambda c: (asked.index(k) if (k := region_key(c)) in asked else 0, c.lower().startswith("rest"), c),
    )
    cut = {scan.condition for scan, findings in found if findings.usable}
    parts = list(dict.fromkeys(name for _, findings in found for name in findings.usable))
    parts.sort(key=lambda name: name.lower().startswith("rest"))
    compared = list(dict.fromkeys([*parts, *(c for c in whole if c not in cut)]))
    plan.conditions = list(
        dict.fromkeys([*(c for c in whole if c in cut and study.split and study.split.whole), *compared])
    )
    plan.comparisons = list(combinations(compared, 2))
    if study.split and not parts:
        plan.faults.append("study.split: no run has events; see `study.events`")


def _name_faults(plan: Plan, analysis: Analysis, study: Study, found: list[tuple[Scan, Findings]]) -> list[str]:
    """Names in the config that the data do not have."""
    regions = {"study.pairs": [name for pair in study.pairs for name in pair]}
    regions["study.expected"] = [name for pair in plan.expected for name in pair]
    if isinstance(analysis, Config):
        regions["figures"] = [
            n for pair in analysis.figures.between_regions + analysis.figures.between_hemispheres for n in pair
        ]
    if analysis.classify:
        regions["classify.pairs"] = [name for pair in analysis.classify.pairs for name in pair]
    faults = []
    for method in analysis.methods:
        options = analysis.method_options(method)
        given = getattr(options, "given", [])
        regions[f"options.{method}"] = analysis.method_regions(method) + ([] if given == "all" else given)
        if plan.method_pairs(analysis, method) == []:
            faults.append(f"options.{method}.regions: no pair of the study lies among these regions")
        if options.remove_task and not (study.inputs or any(findings.trial_types for _, findings in found)):
            faults.append(f"options.{method}.remove_task: needs `study.events` or `study.inputs`")
    named = [(key, "region", plan.spelt(name), plan.regions) for key, names in regions.items() for name in names]
    named += [
        ("cleaning.conditions", "condition", name, list({scan.condition for scan, _ in found}))
        for name in analysis.cleaning.conditions
    ]
    if analysis.classify and analysis.classify.condition:
        named.append(("classify.condition", "condition", analysis.classify.condition, plan.conditions))
    kinds = list({kind for _, findings in found for kind in findings.trial_types})
    for part in study.split.conditions.values() if study.split else ():
        named += [("study.split", "trial type", kind, kinds) for kind in part.during + part.unless]
    if len(plan.regions) == 1:
        faults.append("regions: at least 2 are needed")
    return faults + [
        f"{key}: {unknown(kind, name, known)}" for key, kind, name, known in named if known and name not in known
    ]
