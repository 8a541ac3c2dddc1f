"""Gather the results, and fill the template."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from boldflow.connectivity.registry import METHODS, headline_methods
from boldflow.core.errors import counted
from boldflow.group.options import LEVEL_TABLES
from boldflow.io.output import read_table, versions
from boldflow.report import findings, headline, methods_text, pictures
from boldflow.report.advice import advice
from boldflow.report.answer import FAKED_BY_SHAPE_S, answer, group_answer, whole_brain_answer
from boldflow.report.claims import claims_view, tally
from boldflow.report.classifier_answer import classifier_answer
from boldflow.report.dcm import dcm_view
from boldflow.report.evidence import evidence_view, with_grades
from boldflow.report.levels import level_view
from boldflow.report.pairs import pairs_view
from boldflow.report.quality import subject_quality
from boldflow.report.references import references
from boldflow.report.wording import fixed, number, percent, seconds
from boldflow.study.config.analysis import MAIN, Analysis, Config, analyses
from boldflow.study.plan import Plan

MOST_PICTURES, MOST_CARPETS = 150, 1000


def render(config: Config, plans: dict[str, Plan], sources: dict[str, Any], figures: dict[str, Any]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": number,
        "percent": percent,
        "fixed": fixed,
        "seconds": seconds,
        "embedded": pictures.figure,
        "snapshot": pictures.snapshot,
        "carpet": pictures.carpet,
        "counted": counted,
        "records": lambda t: t.to_dict("records"),
    }
    studies = {scope: _study(analyses(config)[scope], plans[scope], own) for scope, own in sources["studies"].items()}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script, claims = Path(__file__).with_name("page.js").read_text(encoding="utf-8"), read_table(sources["claims"])
    return environment.get_template("page.html").render(
        config=config,
        headline=_headline(config, studies, claims),
        first_figure=_first_figure(list(sources["figures"])),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        real_scores=read_table(sources["benchmark_real"]) if "benchmark_real" in sources else None,
        main=studies.get(MAIN),
        studies=list(studies.values()),
        figures={name: figures[name] | {"path": path} for name, path in sources["figures"].items()},
        claims=claims_view(claims),
        benchmark=read_table(sources["benchmark"]) if "benchmark" in sources else None,
        references=references(" ".join(study["paragraph"] for study in studies.values())),
        versions=versions(),
        methods=METHODS,
        level_tables=LEVEL_TABLES,
        faked_by_shape=FAKED_BY_SHAPE_S,
        most_pictures=MOST_PICTURES,
        most_carpets=MOST_CARPETS,
    )


def _study(analysis: Analysis, plan: Plan, sources: dict[str, Any]) -> dict[str, Any]:
    assert analysis.study
    levels = {level: read_table(sources[name]) for level, name in LEVEL_TABLES.items()}
    evidence = read_table(sources["evidence"]) if "evidence" in sources else None
    group, leading = with_grades(levels["pair"], evidence), headline_methods(analysis.methods)
    # The methods whose mean over subjects is evidence; `network` is judged pair by pair.
    averaged = [m for m in analysis.methods if not METHODS[m].pooled and (m in leading or not METHODS[m].directed)]
    shown = dict.fromkeys(levels, averaged) | {"pair": list(dict.fromkeys([*leading, *averaged]))}
    extracted = sources["series"] or [None] * len(sources["cleaned"])
    quality = [subject_quality(cleaned, series, plan.missing) for cleaned, series in zip(sources["cleaned"], extracted)]
    tables = {
        name: read_table(sources[name]) if name in sources else None
        for name in ("classifiers", "predictions", "activation", "clusters")
    }
    directed = [method for method in analysis.methods if METHODS[method].directed]
    dcm = dcm_view(sources["dcm"], sources["dcm_fits"]) if sources["dcm"] else None
    return tables | {
        "finding": headline.finding(levels | {"pair": group}, leading, plan, dcm, analysis.alpha),
        "whom": headline.in_whom(plan, len(quality), bool(analysis.study.synthetic)),
        "pairs": pairs_view(group, analysis.methods, leading),
        "analysis": analysis,
        "plan": plan,
        "synthetic": bool(analysis.study.synthetic),
        "answer": whole_brain_answer(levels["all"], averaged, analysis.alpha, plan.cleaned_apart)
        + answer(group, leading, plan),
        "arrows": findings.arrows(group, leading),
        "evidence": None if evidence is None else evidence_view(evidence, sources["evidence_summary"], leading),
        "levels": {level: level_view(table, level, shown[level], analysis.alpha) for level, table in levels.items()},
        "expected": findings.against_expected(group, plan.expected, leading) if plan.expected and leading else None,
        "disagreements": findings.disagreements(group, analysis.methods) if len(directed) > 1 else None,
        "differences": group_answer(levels, analysis.alpha),
        "classifier_answer": []
        if tables["classifiers"] is None or not plan.participants
        else classifier_answer(tables["classifiers"], len(plan.participants.levels), analysis.alpha),
        "dcm": dcm,
        "quality": quality,
        # A page is sent on, so it names files but not the folders that they lie in.
        "warnings": [_without_folders(text) for text in plan.warnings],
        "left_out": {
            subject: [_without_folders(fault) for fault in faults] for subject, faults in plan.left_out.items()
        },
        "advice": advice(analysis.methods, len(plan.conditions), len(plan.regions)),
        "paragraph": methods_text.paragraph(
            analysis, plan, len(quality), set().union(*(own["trs"] for own in quality))
        ),
    }


def _headline(config: Config, studies: dict[str, Any], claims: pd.DataFrame) -> list[str]:
    study = next(iter(studies.values()), None)
    if config.simulations and len(claims):
        return [*tally(claims), study["whom"] if study else "Synthetic data: the papers' simulations."]
    if study:
        return [*study["finding"], study["whom"]]
    return [
        "This page has the scores of methods on data whose answer is known." if config.benchmark else "Synthetic data."
    ]


def _first_figure(figures: list[str]) -> str | None:
    wishes = ["claims", "dcm_answer", "dcm_effects", "brain", "network", "matrices"]
    return next((name for name in (*wishes, *figures) if name in figures), None)


def _without_folders(text: str) -> str:
    return re.sub(r"(?<![\w<])/(?:[^/:,;]+/)+(?=[^/\s]+/[^/\s])", "…/", text)
