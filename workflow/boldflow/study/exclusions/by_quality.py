"""The rules on what the check measured: motion, censoring and coverage by run, and minutes by session."""

from collections import defaultdict
from collections.abc import Iterator
from typing import SupportsFloat

import numpy as np

from boldflow.core.errors import InputError, counted
from boldflow.core.names import region_key
from boldflow.study.checks.scans import ScanFacts
from boldflow.study.config.analysis import Analysis, Config
from boldflow.study.config.exclusions import Exclusions
from boldflow.study.exclusions.by_name import Decision, of_run
from boldflow.study.exclusions.record import Exclusion
from boldflow.study.patterns import for_subject
from boldflow.study.scan import Scan

Runs = list[tuple[Scan, ScanFacts]]
SECONDS_A_MINUTE = 60
DIGITS = 9  # so that rounding in a sum does not put a run that lies on the limit beyond it
REASONS = {
    "max_mean_fd_mm": "mean framewise displacement of {value:.4g} mm, above {limit:g}",
    "max_fd_mm": "largest framewise displacement of {value:.4g} mm, above {limit:g}",
    "max_censored": "{value:.1%} of volumes censored, above {limit:.1%}",
    "min_coverage": "{value:.1%} of regions covered, below {limit:.1%}",
}


def require_measures(rules: Exclusions, runs: Runs) -> None:
    faults = []
    unmoved = [scan for scan, facts in runs if facts.displacement is None]
    for rule in ("max_mean_fd_mm", "max_fd_mm"):
        if rule in rules.rules and unmoved:
            scan, others = unmoved[0], len(unmoved) - 1
            cause = (
                f"{scan.confounds} has neither framewise displacement nor six motion parameters"
                if scan.confounds
                else f"{scan.path} has no confound table (see `study.confounds`)"
            )
            faults.append(f"exclusions.{rule}: {cause}" + f"; {counted(others, 'more run')} lack motion" * bool(others))
    if rules.min_minutes and (untimed := [scan for scan, _ in runs if scan.tr is None]):
        faults.append(f"exclusions.min_minutes: no TR is known for {untimed[0].path}; set `study.tr`")
    if faults:
        raise InputError("\n".join(faults))


def poor_runs(rules: Exclusions, analysis: Analysis, runs: Runs) -> Iterator[Decision]:
    """A run that breaks several rules gets a row for each."""
    regions = len({region_key(name) for _, facts in runs for name in facts.regions})
    for scan, facts in runs:
        measured: dict[str, SupportsFloat] = {"max_censored": facts.censored_share}
        if facts.displacement is not None:
            measured |= {"max_mean_fd_mm": np.nanmean(facts.displacement), "max_fd_mm": np.nanmax(facts.displacement)}
        if rules.min_coverage:
            measured["min_coverage"] = facts.with_signal / regions if regions else _image_coverage(scan, analysis)
        for rule in (name for name in rules.rules if name in REASONS):
            value, limit = round(float(measured[rule]), DIGITS), getattr(rules, rule)
            if value < limit if rule.startswith("min") else value > limit:
                yield of_run(scan, rule, REASONS[rule].format(value=value, limit=limit), value, limit)


def short_sessions(least: float, runs: Runs) -> Iterator[Decision]:
    visits: dict[tuple[str, str], Runs] = defaultdict(list)
    for scan, facts in runs:
        visits[scan.subject, scan.session].append((scan, facts))
    for (subject, session), members in visits.items():
        seconds = sum(facts.volumes_kept * (scan.tr or 0) for scan, facts in members)
        if (minutes := round(seconds / SECONDS_A_MINUTE, DIGITS)) < least:
            row = Exclusion(
                subject=subject,
                session=session,
                excluded="session" if session else "subject",
                rule="min_minutes",
                reason=f"{minutes:.4g} minutes kept, below {least:g}",
                measure=minutes,
                limit=least,
            )
            yield row, [scan for scan, _ in members]


def _image_coverage(scan: Scan, analysis: Analysis) -> float:
    """The share of regions that extraction will find. A localiser's threshold is no matter of coverage."""
    from boldflow.regions.extraction import brain_voxels
    from boldflow.regions.options import Parcellation
    from boldflow.regions.surfaces import extract_surface
    from boldflow.regions.voxels import define_regions

    study = analysis.study
    assert isinstance(analysis, Config) and study
    regions = [for_subject(region, scan.subject).model_copy(update={"contrast": None}) for region in analysis.regions]
    parcellation = Parcellation(regions, study.space, study.exclude, study.format, {})
    if scan.on_surface:
        found = extract_surface(list(scan.files.values()), parcellation).regions
    else:
        found = define_regions(parcellation, *brain_voxels(scan.path, scan.mask))
    return sum(not region.missing for region in found) / max(len(found), 1)
