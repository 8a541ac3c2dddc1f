"""Claims about who leads in scans: between regions, and between hemispheres."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from boldflow.papers.claims.rule import ALPHA, GAMMA, Context, Outcome, claim, span
from boldflow.stats.linear_models import LEAST_SUBJECTS

GRANGER_P, UNBALANCED = 0.01, 10  # as the rules state them; the latter is a ratio of the two directions' p


def _p_of_mean(values: pd.Series) -> float:
    return float(stats.ttest_1samp(values.dropna(), 0).pvalue) if values.std() > 0 else np.nan


def _leading_side(rows: pd.DataFrame) -> tuple[pd.Series, str]:
    """For each condition and pair: 1 if the first region leads across subjects, −1 if the second, else 0."""
    nets = rows.groupby(["condition", "pair"], sort=False).net
    if rows.method.iloc[0] == "di_kt":
        size, label = nets.median(), "median γ"
        sign = np.sign(size) * (size.abs() > GAMMA)
        return sign, "; ".join(f"{c}: {label} {span(s)}" for c, s in size.groupby("condition", sort=False))
    size, p = nets.mean(), nets.apply(_p_of_mean)
    words = (f"{c}: mean net {span(s)}, p {span(p[c], '.2g')}" for c, s in size.groupby("condition", sort=False))
    return np.sign(size) * (p < ALPHA), "; ".join(words)


def _of_a_group(table: pd.DataFrame) -> pd.DataFrame:
    """With too few subjects nobody could be shown to lead, and a claim that nobody does would hold for nothing."""
    return table[table.groupby(["reading", "condition", "pair"]).net.transform("count") >= LEAST_SUBJECTS]


def _from_v1(table: pd.DataFrame, *targets: str) -> pd.DataFrame:
    """The paper's pairs, if the study has them at task and at rest."""
    rows = table[
        table.source.str.contains("V1")
        & table.target.str.contains("|".join(targets))
        & table.condition.isin(["task", "rest"])
    ]
    return rows if rows.condition.nunique() == 2 else rows[:0]


_LEADS = "a region leads if the median |γ| > 0.1 (for di and ddcm: if the mean net has p < 0.05)"
_NOTHING_MISLEADS = "the cohort has no systematic vascular lag or unequal noise that could mislead Granger"
_TASK_ONLY = f"V1 leads in every pair in the task, and no region leads at rest; {_LEADS}"


@claim(
    "ddcm_coupling",
    "V1's coupling to PPA and SMC exceeds theirs to V1 in the task only",
    "|A21| > |A12| in the task",
    _TASK_ONLY,
)
@claim(
    "di_between_regions",
    "V1 drives PPA and SMC in the task, not at rest",
    "γ > 0.1 in the task; |γ| < 0.1 at rest",
    _TASK_ONLY,
)
def _task_only(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    for reading, rows in _of_a_group(_from_v1(table, "PPA", "SMC")).groupby("reading", sort=False):
        sign, words = _leading_side(rows)
        task, rest = (sign["task"] == 1).all(), (sign["rest"] == 0).all()
        figures = {"V1 leads in the task in {:.0%}": task, "nobody leads at rest in {:.0%}": rest}
        yield Outcome(reading, words, task and rest, figures=figures)


@claim(
    "di_between_hemispheres",
    "Neither hemisphere drives the other",
    "median |γ| < 0.1",
    f"no region leads in any pair; {_LEADS}",
)
def _hemispheres(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    for reading, rows in _of_a_group(table).groupby("reading", sort=False):
        sign, words = _leading_side(rows)
        yield Outcome(
            reading, words, (sign == 0).all(), figures={"no side leads in {:.0%} of the pairs": (sign == 0).mean()}
        )


@claim(
    "granger_between_regions",
    "Granger finds V1 → PPA at rest too",
    "median p 0.004 at rest, 0.0005 in the task",
    "median p < 0.01 in both",
    needs_real_scans=_NOTHING_MISLEADS,
)
def _granger_at_rest(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    if len(rows := _from_v1(table, "PPA")):
        medians = rows.groupby("condition").p.median()
        yield Outcome(
            "granger",
            f"median p {medians['rest']:.1g} at rest, {medians['task']:.1g} in the task",
            (medians < GRANGER_P).all(),
        )


@claim(
    "granger_between_regions",
    "Granger reverses V1 → SMC in the task",
    "SMC → V1",
    "the median p is smaller from SMC than from V1",
    needs_real_scans=_NOTHING_MISLEADS,
)
def _granger_reverses(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    if len(rows := _from_v1(table, "SMC")):
        forward, reverse = rows[rows.condition == "task"][["p", "p_reverse"]].median()
        yield Outcome("granger", f"median p {forward:.1g} from V1, {reverse:.1g} from SMC", reverse < forward)


@claim(
    "granger_between_hemispheres",
    "Granger is unbalanced between hemispheres",
    "in most cases",
    "the two p differ over tenfold in over half of the cases",
    needs_real_scans=_NOTHING_MISLEADS,
)
def _granger_unbalanced(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    rows = table.dropna(subset="p")
    share = ((rows.p > UNBALANCED * rows.p_reverse) | (rows.p_reverse > UNBALANCED * rows.p)).mean()
    yield Outcome("granger", f"in {share:.0%} of {len(rows)} cases", share > 0.5)
