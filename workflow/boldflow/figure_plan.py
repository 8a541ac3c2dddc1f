"""Which figures a config gives, and what each is drawn from."""

import re
from typing import Any, NamedTuple

from boldflow.checking import MAIN
from boldflow.estimators import METHODS
from boldflow.figures import FIGURES
from boldflow.names import slug
from boldflow.pipeline import Flow

MOST_PAIRS = 6
_SIDES = [
    ("^l(?=[A-Z_.-])", "r"),
    ("^L(?=[A-Z_. -])", "R"),
    ("(?<=[_. -])L$", "R"),
    ("(?<=[_. -])l$", "r"),
    ("lh", "rh"),
    ("LH", "RH"),
    ("left", "right"),
    ("Left", "Right"),
]


class Planned(NamedTuple):
    sources: dict[str, Any]  # paths, by what they hold
    spec: dict[str, Any]


def homologues(regions: list[str]) -> list[tuple[str, str]]:
    mirrored = ((name, re.sub(left, right, name, count=1)) for name in regions for left, right in _SIDES)
    return list(dict.fromkeys(pair for pair in mirrored if pair[0] != pair[1] and pair[1] in regions))


def _around_the_head(regions: list[str]) -> list[str]:
    """An order for a circle that puts left regions on its left, each facing its homologue."""
    twins = homologues(regions)
    left, right = [a for a, _ in twins], [b for _, b in twins]
    return list(dict.fromkeys([*left, *(name for name in regions if name not in right), *reversed(right)]))


def headline_methods(methods: list[str]) -> list[str]:
    """The calibrated methods; failing those, one other. The published DI never leads."""
    others = sorted((m for m in methods if m != "di_kt"), key=lambda method: not METHODS[method].directed)
    return [method for method in methods if METHODS[method].trusted] or others[:1]


def chosen_pairs(flow: Flow) -> dict[str, list[tuple[str, str]]]:
    """The pairs between regions and between hemispheres."""
    if not flow.study:
        return {"regions": [], "hemispheres": []}
    named, twins = flow.plan.pairs(flow.study.pairs), homologues(flow.plan.regions)
    crossing, estimated = set(map(frozenset, twins)), set(map(frozenset, named))
    within = [pair for pair in named or flow.plan.expected if frozenset(pair) not in crossing]
    return {
        "regions": flow.plan.pairs(flow.config.figures.between_regions) or within[:MOST_PAIRS],
        "hemispheres": flow.plan.pairs(flow.config.figures.between_hemispheres)
        or [pair for pair in twins if not named or frozenset(pair) in estimated][:MOST_PAIRS],
    }


def plan_figures(flows: dict[str, Flow]) -> dict[str, Planned]:
    main = flows[MAIN]
    planned = _simulation_figures(main) | (_study_figures(main) if main.study else {})
    if "hidden_state" in {scenario.kind for scenario in main.config.simulations.values()}:
        known = planned.get(
            "ddcm_vs_di", Planned({}, {"synthetic": True, "claims": False, "methods": ["di", "di_kt", "ddcm"]})
        )
        planned["ddcm_vs_di"] = Planned(
            known.sources | _simulations(main, "hidden_state"),
            known.spec | {"methods": [*known.spec["methods"], "exact"]},
        )
    for flow in flows.values():
        planned = _group_figures(flow) | planned
    return {name: planned[name] for name in FIGURES if name in planned}


def _simulations(flow: Flow, *kinds: str, ending: str = "") -> dict[str, list[str]]:
    names = [name for name, scenario in flow.config.simulations.items() if scenario.kind in kinds]
    return {
        ending or "simulations": [f"{flow.folder}simulations/{slug(name)}/{ending or 'draws'}.tsv" for name in names]
    }


def _simulation_figures(flow: Flow) -> dict[str, Planned]:
    planned = {}
    for prefix, kinds in (("simulated", ("linear", "threshold")), ("hrf", ("sawtooth",))):
        says = {
            name: scenario.paper_says for name, scenario in flow.config.simulations.items() if scenario.kind in kinds
        }
        for name, methods in (("di", ["di_kt", "di"]), ("granger", ["granger"])) if says else ():
            spec = {"methods": methods, "synthetic": True, "claims": True, "paper_says": says}
            planned[f"{prefix}_{name}"] = Planned(_simulations(flow, *kinds), spec)
    if "simulated_di" in planned:
        planned["simulated_di"].sources.update(_simulations(flow, "linear", "threshold", ending="terms"))
    return planned


def _about(flow: Flow, **more: Any) -> dict[str, Any]:
    kind = f"synthetic {'patient' if flow.cohort.groups else 'task'} cohort" if flow.cohort else "this study's scans"
    subjects = f"{len(flow.subjects)} subject" + "s" * (len(flow.subjects) != 1)
    return {
        "synthetic": bool(flow.cohort),
        "claims": flow.config.claims,
        "data": f"{kind}, {subjects}",
        "conditions": flow.plan.conditions,
    } | more


def _study_figures(flow: Flow) -> dict[str, Planned]:
    assert flow.study
    group, leading, regions = {"group": [flow.table("group")]}, headline_methods(flow.methods), flow.plan.regions
    planned = {"matrices": Planned(group, _about(flow, methods=flow.methods, regions=regions))}
    if leading:
        planned["network"] = Planned(group, _about(flow, methods=leading, regions=_around_the_head(regions)))
        named = (flow.plan.method_pairs(flow.analysis, leading[0]) or [])[: 2 * MOST_PAIRS + 1]
        spec = _about(flow, methods=leading[:1], pairs=named if len(named) <= 2 * MOST_PAIRS else [])
        planned["subjects"] = Planned(group | {"estimates": flow.estimates(leading[0])}, spec)

    readings = {"readings": [flow.table("di_kt_readings")]} if "di_kt" in flow.methods else {}
    pairs = chosen_pairs(flow)
    for kind, chosen in pairs.items():
        if chosen and (readings or "di" in flow.methods):
            planned[f"di_between_{kind}"] = Planned(
                {"estimates": flow.estimates("di")} | readings, _about(flow, pairs=chosen)
            )
        if chosen and "granger" in flow.methods:
            planned[f"granger_between_{kind}"] = Planned(
                {"estimates": flow.estimates("granger")}, _about(flow, pairs=chosen)
            )
    if (chosen := pairs["regions"] or pairs["hemispheres"]) and "ddcm" in flow.methods:
        planned["ddcm_coupling"] = Planned({"estimates": flow.estimates("ddcm")}, _about(flow, pairs=chosen))
        if readings or "di" in flow.methods:
            spec = _about(flow, pairs=chosen, methods=["di", "di_kt", "ddcm"])
            planned["ddcm_vs_di"] = Planned({"estimates": flow.estimates("ddcm", "di")} | readings, spec)
    if flow.contrasts:
        maps = flow.group_maps or flow.maps(next(iter(flow.subjects)))
        spec = _about(flow, of_group=bool(flow.group_maps), alpha=flow.analysis.alpha)
        planned["activation_maps"] = Planned({"tables": [flow.table("activation")], "maps": maps}, spec)
    return planned


def _group_figures(flow: Flow) -> dict[str, Planned]:
    if not (roster := flow.plan.roster):
        return {}
    planned = {}
    about = _about(flow, levels=roster.levels, reference=roster.levels[-1])
    if "mi" in flow.methods:
        named = flow.plan.method_pairs(flow.analysis, "mi") or []
        sources = {"estimates": flow.estimates("mi"), "group": [flow.table("group")]}
        planned["mi_groups"] = Planned(
            sources, about | {"group": roster.group, "pairs": named if len(named) <= MOST_PAIRS else []}
        )
    if flow.analysis.classify:
        planned["classifiers"] = Planned({"tables": [flow.table("classifiers"), flow.table("predictions")]}, about)
    return planned
