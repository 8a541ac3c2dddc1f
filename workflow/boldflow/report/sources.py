"""The result files that the page is written from."""

from typing import Any

from boldflow.checking import MAIN
from boldflow.pipeline import Flow


def report_sources(flows: dict[str, Flow], figures: list[str]) -> dict[str, Any]:
    main = flows[MAIN]
    return {
        "figures": {name: f"{main.folder}figures/{name}.png" for name in figures},
        "studies": {scope: _study_sources(flow) for scope, flow in flows.items() if flow.study},
        "claims": main.table("claims"),
    } | ({"benchmark": main.table("benchmark")} if main.config.benchmark else {})


def _study_sources(flow: Flow) -> dict[str, Any]:
    tables = [
        "group",
        *["classifiers", "predictions"] * bool(flow.analysis.classify),
        *["activation", "clusters"] * bool(flow.contrasts),
    ]
    return {name: flow.table(name) for name in tables} | {
        "cleaned": flow.each("cleaned"),
        "series": flow.each("series") * flow.from_images,
    }
