"""What each contrast changes: all pairs as a matrix, and the clearest with a point for each subject."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.core.contrasts import Weights
from boldflow.figures.drawing import Drawing, Planned, Sources, Spec, Studies
from boldflow.figures.rows import FILLED_NOTE, group_sources, group_tests, over_visits, visits_note
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import study_facts
from boldflow.plotting import style
from boldflow.plotting.tables import both_orders_as_one, with_effect
from boldflow.report.pair_rows import in_order, once
from boldflow.report.questions import contrasts_by_method
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CONTRASTS, MOST_PAIRS = 4, 8
COLUMNS = [
    *("method", "condition", "subject", "source", "target"),
    *("n", "effect", "se", "low", "high", "p", "q", "verdict"),
]


def plan(studies: Studies) -> Planned | None:
    study = studies[MAIN]
    if not (contrasts := contrasts_by_method(study.methods, study.plan)):
        return None
    facts = {"regions": study.plan.regions, "networks": study.plan.networks, "alpha": study.analysis.alpha}
    # As lists, since their order counts.
    tested = [[name, method, weights] for method, named in contrasts.items() for name, weights in named.items()]
    sources = group_sources(study) | {"estimates": {method: study.estimates(method) for method in contrasts}}
    return Planned(sources, study_facts(study, contrasts=tested, **facts) | visits_note(study, FILLED_NOTE))


def table(sources: Sources, spec: Spec) -> pd.DataFrame:
    """For each contrast, by the first method that has an estimate: the group's rows, and then the subjects'."""
    group = group_tests(sources).query("test == 'conditions'")
    parts: dict[str, pd.DataFrame] = {}
    for name, method, weights in spec["contrasts"]:
        rows = group[(group.method == method) & (group.condition == name)]
        if name in parts or len(parts) == MOST_CONTRASTS or rows.effect.isna().all():
            continue
        pairs = _clearest(rows)
        people = [_of_subject(read_table(path), pairs, name, weights) for path in sources["estimates"][method]]
        parts[name] = pd.concat([rows.assign(subject=""), *(one for one in people if len(one))])
    return pd.concat(parts.values()).reindex(columns=COLUMNS) if parts else pd.DataFrame(columns=COLUMNS)


def _clearest(group: pd.DataFrame) -> pd.DataFrame:
    return in_order(once(group.dropna(subset="effect")))[["source", "target"]].head(MOST_PAIRS)


def _of_subject(estimates: pd.DataFrame, pairs: pd.DataFrame, name: str, weights: Weights) -> pd.DataFrame:
    method, regions = estimates.method.iloc[0], {*pairs.source, *pairs.target}
    rows = with_effect(over_visits(estimates, regions))
    if METHODS[method].models_task:
        rows = both_orders_as_one(rows[rows.condition == name])
    else:
        keys = ["method", "subject", "source", "target"]
        weighted = rows.assign(effect=rows.effect * rows.condition.map(weights))
        rows = weighted.groupby(keys).effect.sum(min_count=len(weights)).reset_index().assign(verdict="")
    rows = pairs.merge(rows).dropna(subset="effect")
    return rows[["method", "subject", "source", "target", "effect", "verdict"]].assign(condition=name)


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    from boldflow.plotting.matrix import name_networks, plot_matrix
    from boldflow.plotting.subjects import plot_subjects

    figure, axes = style.panels(table.condition.nunique(), 2, 4.2, 3.2)
    for (matrix, points), (name, rows) in zip(axes, table.groupby("condition", sort=False)):
        group, people, method = rows[rows.subject == ""], rows[rows.subject != ""], rows.method.iloc[0]
        about, pairs = METHODS[method], _clearest(group).to_numpy().tolist()
        plot_matrix(group, regions=spec["regions"], networks=spec["networks"], ax=matrix)
        drawn = set(group.source)
        name_networks(matrix, [region for region in spec["regions"] if region in drawn], spec["networks"])
        plot_subjects(people.assign(**{about.effect: people.effect}), group, pairs=pairs, ax=points)
        unit = f"change{' of net flow' * about.directed} ({about.effect_unit})"
        matrix.set_title(f"{style.short(name, 32)}, by {method}")
        if bar := matrix.images[0].colorbar:
            bar.set_label(unit)
        tested = group.p.notna().any()
        title = f"clearest pairs, with {100 - 100 * spec['alpha']:g}% intervals" if tested else "largest; no group test"
        points.set(title=title, xlabel=unit)
    return figure


CHANGES = Drawing(
    title="Changes of coupling",
    caption="The matrix has each pair's mean change, and a dot where it passes the group's FDR correction. Beside it "
    "are the clearest pairs, with a point for each subject and a bar for the mean and its interval. A point is filled "
    "if the method tests a subject alone, and that test passes. These pairs were chosen after testing, so their "
    "changes tend to be overestimated. At most four contrasts are drawn.",
    section="changes",
    plan=plan,
    table=table,
    draw=draw,
)
