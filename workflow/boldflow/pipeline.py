"""The files and settings of each rule's jobs. A job gets only the settings that it uses, so no other reruns it."""

import json
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from boldflow.checking import MAIN, analyses, synthetic_folder
from boldflow.config import Benchmark, Config, Reading, Region
from boldflow.estimators import METHODS
from boldflow.names import slug
from boldflow.project import code_hash
from boldflow.simulate import layout
from boldflow.simulate.settings import Cohort
from boldflow.study.patterns import filled, resolved
from boldflow.study.plan import Plan
from boldflow.study.scan import Scan

STATISTICS = ["t", "tP", "tQ", "granger", "grangerZ", "grangerP", "grangerQ"]
PERMUTATIONS_A_JOB = 25
LEAST_FOR_GROUP_MAPS = 3


def settings(script: str, *modules: str, **values: Any) -> str:
    """A job's settings as JSON, with the hash of its code."""
    return json.dumps(
        {"code": code_hash(script, *modules), **values}, default=lambda model: model.model_dump(mode="json")
    )


def any_of(names: Any) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) if names else "(?!)"


def _has_braces(path: str) -> bool:
    return "{" in path or "}" in path


class Flow:
    """One study: the main one, or the patients'."""

    def __init__(self, config: Config, scope: str, plan: Plan) -> None:
        self.config, self.plan, self.analysis = config, plan, analyses(config)[scope]
        self.study = self.analysis.study
        self.folder = f"{Path(config.results).expanduser()}/{scope}"
        self.synthetic_folder = synthetic_folder(config, scope)
        self.cohort: Cohort | None = self.study.synthetic if self.study else None
        self.from_images = bool(self.study and self.study.from_images)
        self.subjects = {slug(subject): subject for subject in plan.scans}
        self.methods = self.analysis.methods if self.study else []
        self.contrasts = {slug(name): name for name in config.contrasts} if scope == MAIN else {}

    def scans(self, subject: str) -> list[Scan]:
        return self.plan.scans[self.subjects[subject]]

    def files_of(self, subject: str) -> list[str]:
        return [path for path in self._files(subject) if not _has_braces(path)]

    def _files(self, subject: str) -> list[str]:
        names = self.study.region_names if self.study else None
        return [path for scan in self.scans(subject) for path in scan.paths()] + (
            [resolved(names)] if isinstance(names, str) else []
        )

    def subject_settings(self, script: str, subject: str, **more: Any) -> str:
        assert self.study
        reading = self.study.model_dump(mode="json", include=set(Reading.model_fields))
        reading["events"] = reading["events"] if isinstance(reading["events"], list) else None
        scans = self.scans(subject)
        recipes = {scan.condition: self.analysis.cleaning.recipe(scan.condition) for scan in scans}
        # Snakemake would take braces for wildcards, so such files rerun their jobs through the settings instead.
        more["changed"] = [Path(path).stat().st_mtime_ns for path in self._files(subject) if _has_braces(path)]
        return settings(script, scans=scans, study=reading, recipes=recipes, **more)

    @cached_property
    def regions(self) -> list[Region]:
        """With their paths spelt out."""
        found = []
        for region in self.config.regions:
            paths = {key: getattr(region, key) for key in ("atlas", "labels", "mask")}
            spelt = {k: resolved(p.replace(layout.TOKEN, self.synthetic_folder)) for k, p in paths.items() if p}
            found.append(region.model_copy(update=spelt))
        return found

    def region_files(self, subject: str) -> list[str]:
        paths = (path for region in self.regions for path in (region.atlas, region.labels, region.mask) if path)
        return list(dict.fromkeys(filled(path, {"subject": self.subjects[subject]}) for path in paths))

    def maps(self, subject: str) -> dict[str, dict[str, str]]:
        """By contrast and statistic."""
        stem = f"{self.folder}activation/sub-{subject}_contrast"
        return {
            name: {s: f"{stem}-{label}_stat-{s}_statmap.nii.gz" for s in STATISTICS}
            for label, name in self.contrasts.items()
        }

    def localisers(self, subject: str) -> dict[str, str]:
        return {
            region.contrast: self.maps(subject)[region.contrast]["tP"] for region in self.regions if region.contrast
        }

    @property
    def group_maps(self) -> dict[str, dict[str, str]]:
        """By contrast: the group t of each map, and its clusters' corrected p."""
        stem, kinds = f"{self.folder}activation/group_contrast", ["t", "tClusterP", "granger", "grangerClusterP"]
        contrasts = self.contrasts if len(self.subjects) >= LEAST_FOR_GROUP_MAPS and self.plan.same_grid else {}
        return {
            name: {kind: f"{stem}-{label}_stat-{kind}_statmap.nii.gz" for kind in kinds}
            for label, name in contrasts.items()
        }

    def each(self, folder: str, ending: str = "") -> list[str]:
        return [f"{self.folder}{folder}/sub-{subject}{ending}" for subject in self.subjects]

    def estimates(self, *methods: str) -> list[str]:
        return [
            path for method in methods if method in self.methods for path in self.each(f"estimates/{method}", ".tsv")
        ]

    def estimates_by_subject(self, methods: list[str]) -> dict[str, dict[str, str]]:
        return {method: dict(zip(self.subjects.values(), self.estimates(method))) for method in methods}

    @property
    def pooled(self) -> dict[str, str]:
        return {
            m: f"{self.folder}estimates/{m}/pooled.tsv"
            for m in self.methods
            if METHODS[m].pooled and len(self.subjects) > 1
        }

    def table(self, name: str) -> str:
        return f"{self.folder}tables/{name}.tsv"

    def estimate_settings(self, method: str, subject: str) -> str:
        options = self.analysis.method_options(method).model_dump(mode="json")
        if isinstance(options.get("given"), list):
            options["given"] = [self.plan.spelt(name) for name in options["given"]]
        pairs = self.plan.method_pairs(self.analysis, method)
        values = {"subject": subject, "method": method, "options": options, "pairs": pairs, "seed": self.config.seed}
        return settings("estimate_connectivity", f"estimators/{method}.py", **values)

    def group_settings(self) -> str:
        return settings(
            "test_group",
            files=self.estimates_by_subject(self.methods),
            pairs={method: self.plan.method_pairs(self.analysis, method) for method in self.methods},
            pooled=self.pooled,
            alpha=self.analysis.alpha,
            **self.plan.model_dump(mode="json", include={"regions", "conditions", "comparisons", "roster"}),
        )

    @property
    def feature_sets(self) -> dict[str, list[str]]:
        return (
            {"+".join(methods): methods for methods in self.analysis.classify.features}
            if self.analysis.classify
            else {}
        )

    def feature_settings(self, names: list[str]) -> dict[str, Any]:
        assert self.analysis.classify and self.plan.roster
        groups = self.plan.roster.group
        files = {name: self.estimates_by_subject(self.feature_sets[name]) for name in names}
        return {
            "files": {
                name: {m: {s: p for s, p in by.items() if s in groups} for m, by in own.items()}
                for name, own in files.items()
            },
            "groups": groups,
            "condition": self.analysis.classify.condition or self.plan.conditions[0],
            "pairs": self.plan.pairs(self.analysis.classify.pairs),
            "seed": self.config.seed,
        }

    def draws(self, first: int) -> range:
        assert self.analysis.classify
        return range(first, min(first + PERMUTATIONS_A_JOB, self.analysis.classify.permutations))

    @property
    def permutations(self) -> list[str]:
        firsts = range(0, self.analysis.classify.permutations if self.analysis.classify else 0, PERMUTATIONS_A_JOB)
        return [f"{self.folder}permutations/{name}_from-{first}.tsv" for name in self.feature_sets for first in firsts]

    def memory(self, subject: str, bytes_a_value: float) -> int:
        """MB for a subject's images: the volumes that are held at once, and the libraries."""
        return 1000 + int(max(scan.voxels * scan.volumes for scan in self.scans(subject)) * bytes_a_value / 1e6)

    def size(self, subject: str | None = None) -> tuple[int, int]:
        """Volumes, of one subject or all, and regions."""
        scans = self.scans(subject) if subject else [scan for own in self.plan.scans.values() for scan in own]
        return sum(scan.volumes for scan in scans), len(self.plan.regions)

    def estimate_memory(self, subject: str | None) -> int:
        volumes, regions = self.size(subject)
        return 700 + int((3000 * regions**2 + 400 * volumes * regions) / 1e6)

    def estimate_minutes(self, subject: str | None) -> int:
        volumes, regions = self.size(subject)
        return 10 + int(regions**2 * (volumes + 1000) / 5e6)


def benchmark_entries(config: Config) -> dict[str, dict[str, str]]:
    """What is scored, by the name of its file."""
    chosen = config.benchmark or Benchmark()
    entries = [{"kind": "method", "name": name} for name in chosen.methods]
    entries += [{"kind": "peer", "name": name, "python": chosen.peers_python} for name in chosen.peers]
    entries += [{"kind": "function", "name": name, "function": function} for name, function in chosen.functions.items()]
    return {f"{entry['kind']}-{slug(entry['name'])}": entry for entry in entries}


def paths_in(nested: Mapping[str, Any]) -> list[str]:
    """The paths of a nested mapping, in order."""
    values = (paths_in(value) if isinstance(value, Mapping) else value for value in nested.values())
    return [path for value in values for path in ([value] if isinstance(value, str) else value)]
