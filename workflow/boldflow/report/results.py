"""What a run has stored, and the findings that are drawn from it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from boldflow.connectivity.registry import headline_methods
from boldflow.group.options import LEVEL_TABLES
from boldflow.io.output import read_table
from boldflow.report.claims import claim_findings
from boldflow.report.classifier_answer import classifier_findings
from boldflow.report.dcm_findings import best_model, dcm_findings
from boldflow.report.findings import Finding
from boldflow.report.group_findings import group_findings
from boldflow.report.prediction_answer import prediction_findings
from boldflow.report.quality import subject_quality
from boldflow.study.config.analysis import MAIN, Analysis, Config, analyses
from boldflow.study.plan import Plan


class StudyResults:
    """One study: the main one, or the patients'. `sources` come from `pipeline/report_sources.py`."""

    def __init__(self, name: str, analysis: Analysis, plan: Plan, sources: dict[str, Any]) -> None:
        assert analysis.study
        self.name, self.analysis, self.plan, self.sources = name, analysis, plan, sources
        self.synthetic = bool(analysis.study.synthetic)
        self.subjects = len(sources["cleaned"])
        self.leading = headline_methods(analysis.methods)
        self.tables = {name: read_table(path) for name, path in sources["tables"].items()}
        self.levels = {level: self.tables[name] for level, name in LEVEL_TABLES.items()}

    @cached_property
    def graded(self) -> pd.DataFrame:
        """The tests of pairs. The grade is empty where there is no arrow, or the checks are off."""
        group, evidence = self.levels["pair"], self.tables.get("evidence")
        if evidence is None:
            return group.assign(grade="")
        group = group.merge(evidence[["method", "condition", "source", "target", "grade"]], how="left")
        return group.assign(grade=group.grade.fillna("").where(group.test == "within", ""))

    @cached_property
    def quality(self) -> list[dict[str, Any]]:
        extracted = self.sources["series"] or [None] * self.subjects
        return [subject_quality(*folders, self.plan.missing) for folders in zip(self.sources["cleaned"], extracted)]

    @cached_property
    def best_model(self) -> str:
        return best_model(self.tables["dcm_models"], self.tables["dcm_fits"])

    @cached_property
    def findings(self) -> list[Finding]:
        tables, alpha = self.tables, self.analysis.alpha
        found = dcm_findings(tables["dcm_models"], tables["dcm_group"], self.best_model) if self.plan.dcm else []
        found += group_findings(self.levels, tables.get("evidence"), self.plan, alpha)
        if "classifiers" in tables and self.plan.participants:
            found += classifier_findings(tables["classifiers"], len(self.plan.participants.levels), alpha)
        found += prediction_findings(tables["prediction"], alpha) if self.analysis.predict else []
        return [replace(one, family=replace(one.family, study=self.name)) for one in found] if self.name else found


class Results:
    """All that the page is written from. A figure has its `path`, `title`, `caption` and `section`."""

    def __init__(
        self, config: Config, plans: dict[str, Plan], sources: dict[str, Any], figures: dict[str, dict[str, str]]
    ) -> None:
        studies = {
            scope: StudyResults(scope.rstrip("/"), analyses(config)[scope], plans[scope], files)
            for scope, files in sources["studies"].items()
        }
        self.config, self.main, self.studies = config, studies.get(MAIN), list(studies.values())
        self.tables = {name: read_table(path) for name, path in sources["tables"].items()}
        self.figures = {name: figures[name] | {"path": path} for name, path in sources["figures"].items()}

    @cached_property
    def claims(self) -> list[Finding]:
        return claim_findings(self.tables["claims"])

    @property
    def findings(self) -> list[Finding]:
        return [finding for study in self.studies for finding in study.findings] + self.claims
