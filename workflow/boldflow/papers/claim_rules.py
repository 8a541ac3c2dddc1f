"""Each published claim and the rule that decides it. A rule gets its figure's table and yields what it measured."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from boldflow.papers.figure_tables import STUDY
from boldflow.papers.simulations import BOLD, STATES
from boldflow.stats.group import LEAST_SUBJECTS

GAMMA, ALPHA = 0.1, 0.05
Context = dict[str, Any]


class Finding(NamedTuple):
    reading: str
    measured: str
    holds: bool
    scenario: str = ""  # empty if measured on the study


Rule = Callable[[pd.DataFrame, Context], Iterator[Finding]]


class Claim(NamedTuple):
    figure: str
    claim: str
    published: str
    rule: str
    decide: Rule


CLAIMS: list[Claim] = []


def claim(figure: str, text: str, published: str, rule: str) -> Callable[[Rule], Rule]:
    def register(decide: Rule) -> Rule:
        CLAIMS.append(Claim(figure, text, published, rule, decide))
        return decide

    return register


def _span(values: pd.Series, form: str = "z.2f") -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"


def _names_x(rows: pd.DataFrame, by: str) -> tuple[pd.Series, str]:
    """For each level of `by`: whether x is named the driver."""
    if rows.method.iloc[0] == "di":
        shares = (rows.verdict == "drives").groupby(rows[by]).mean()
        return shares > 0.5, f"x named in {_span(shares, '.0%')} of draws"
    medians = rows.groupby(by).net.median()
    return medians > GAMMA, f"median γ {_span(medians)}"


def _p_of_mean(values: pd.Series) -> float:
    return float(stats.ttest_1samp(values.dropna(), 0).pvalue) if values.std() > 0 else np.nan


def _direction(rows: pd.DataFrame) -> tuple[pd.Series, str]:
    """For each condition and pair: 1 if the first region leads across subjects, −1 if the second, else 0."""
    nets = rows.groupby(["condition", "pair"], sort=False).net
    if rows.method.iloc[0] == "di_kt":
        size, label = nets.median(), "median γ"
        sign = np.sign(size) * (size.abs() > GAMMA)
        return sign, "; ".join(f"{c}: {label} {_span(s)}" for c, s in size.groupby("condition", sort=False))
    size, p = nets.mean(), nets.apply(_p_of_mean)
    words = (f"{c}: mean net {_span(s)}, p {_span(p[c], '.2g')}" for c, s in size.groupby("condition", sort=False))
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


_NAMED = "median γ > 0.1 (for di: x named in over half of the draws)"
_LEADS = "a region leads if the median |γ| > 0.1 (for di and ddcm: if the mean net has p < 0.05)"

for _kind, _set in (("linear", "Set I"), ("threshold", "Set II")):

    @claim(
        "simulated_di",
        f"DI names x as the driver on {_set} from 6 dB up",
        "γ > 0.1",
        f"{_NAMED} at every ratio from 6 dB",
    )
    def _simulated_di(table: pd.DataFrame, context: Context, kind: str = _kind) -> Iterator[Finding]:
        for (scenario, reading), rows in table[(table.kind == kind) & (table.snr_db >= 6)].groupby(
            ["scenario", "reading"], sort=False
        ):
            named, words = _names_x(rows, "snr_db")
            yield Finding(reading, words, named.all(), scenario)


def _median_p_within(table: pd.DataFrame, kind: str, low: float, high: float) -> Iterator[Finding]:
    for scenario, rows in table[table.kind == kind].groupby("scenario", sort=False):
        medians = rows.groupby("snr_db").p.median()
        yield Finding("granger", f"median p {_span(medians, '.1g')}", medians.between(low, high).mean() > 0.5, scenario)


@claim(
    "simulated_granger", "Granger finds x → y on Set I", "p < 0.0002", "median p < 0.0002 at over half of the ratios"
)
def _granger_linear(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    return _median_p_within(table, "linear", 0, 2e-4)


@claim(
    "simulated_granger",
    "Granger misses x → y on Set II",
    "0.2 < p < 0.6",
    "median p in that range at over half of the ratios",
)
def _granger_threshold(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    return _median_p_within(table, "threshold", 0.2, 0.6)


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
def _task_only(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    for reading, rows in _of_a_group(_from_v1(table, "PPA", "SMC")).groupby("reading", sort=False):
        sign, words = _direction(rows)
        yield Finding(reading, words, (sign["task"] == 1).all() and (sign["rest"] == 0).all())


@claim(
    "di_between_hemispheres",
    "Neither hemisphere drives the other",
    "median |γ| < 0.1",
    f"no region leads in any pair; {_LEADS}",
)
def _hemispheres(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    for reading, rows in _of_a_group(table).groupby("reading", sort=False):
        sign, words = _direction(rows)
        yield Finding(reading, words, (sign == 0).all())


@claim(
    "granger_between_regions",
    "Granger finds V1 → PPA at rest too",
    "median p 0.004 at rest, 0.0005 in the task",
    "median p < 0.01 in both",
)
def _granger_at_rest(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    if len(rows := _from_v1(table, "PPA")):
        medians = rows.groupby("condition").p.median()
        yield Finding(
            "granger",
            f"median p {medians['rest']:.1g} at rest, {medians['task']:.1g} in the task",
            (medians < 0.01).all(),
        )


@claim(
    "granger_between_regions",
    "Granger reverses V1 → SMC in the task",
    "SMC → V1",
    "the median p is smaller from SMC than from V1",
)
def _granger_reverses(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    if len(rows := _from_v1(table, "SMC")):
        forward, reverse = rows[rows.condition == "task"][["p", "p_reverse"]].median()
        yield Finding("granger", f"median p {forward:.1g} from V1, {reverse:.1g} from SMC", reverse < forward)


@claim(
    "granger_between_hemispheres",
    "Granger is unbalanced between hemispheres",
    "in most cases",
    "the two p differ over tenfold in over half of the cases",
)
def _granger_unbalanced(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    rows = table.dropna(subset="p")
    share = ((rows.p > 10 * rows.p_reverse) | (rows.p_reverse > 10 * rows.p)).mean()
    yield Finding("granger", f"in {share:.0%} of {len(rows)} cases", share > 0.5)


for _says, _text, _published, _rule in (
    ("keeps", "Equal or faster responses keep DI's direction", "γ > 0.1", f"{_NAMED} in every such case"),
    ("blurs", "A follower of higher power reverses or blurs DI's direction", "γ ≤ 0.1", f"{_NAMED} in no such case"),
):

    @claim("hrf_di", _text, _published, _rule)
    def _responses(table: pd.DataFrame, context: Context, says: str = _says) -> Iterator[Finding]:
        cases = [name for name, said in context["paper_says"].items() if says in said]
        for reading, rows in table[table.scenario.isin(cases)].groupby("reading", sort=False):
            named, words = _names_x(rows, "scenario")
            holds = named.all() if says == "keeps" else not named.any()
            yield Finding(reading, f"{words}; x named in {named.sum()} of {len(named)} cases", holds, ", ".join(cases))


@claim(
    "hrf_granger",
    "With unequal responses Granger names both sides",
    "both p small (case 2.4)",
    "median p < 0.05 in both directions",
)
def _granger_both(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    for scenario, rows in table.groupby("scenario", sort=False):
        if "granger_both" in context["paper_says"][scenario]:
            forward, reverse = rows.p.median(), rows.p_reverse.median()
            yield Finding(
                "granger",
                f"median p {forward:.1g} from x, {reverse:.1g} from y",
                max(forward, reverse) < ALPHA,
                scenario,
            )


for _stage, _text in (
    (STATES, "on the hidden states (proposition 1)"),
    (BOLD, "after the haemodynamics (proposition 2)"),
):

    @claim(
        "ddcm_vs_di",
        f"DI ranks directions as |A21| and |A12| do, {_text}",
        "always",
        "the signs agree in at least 90% of the draws whose couplings differ by 0.1 or more, at the highest ratio",
    )
    def _proposition(table: pd.DataFrame, context: Context, stage: str = _stage) -> Iterator[Finding]:
        if "truth" in table:
            clear = table[(table.stage == stage) & (table.truth.abs() >= 0.1) & (table.method != "ddcm")]
            for (scenario, reading), rows in clear.groupby(["scenario", "reading"], sort=False):
                rows = rows[rows.snr_db == rows.snr_db.max()]
                share = (rows.net * rows.truth > 0).mean()
                yield Finding(reading, f"agree in {share:.0%} of {len(rows)} draws", share >= 0.9, scenario)


@claim(
    "ddcm_vs_di",
    "DDCM and DI agree on direction in scans",
    "agree",
    "the signs agree in at least 75% of the subjects' pairs",
)
def _agreement(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    if "ddcm_net" in table:
        fitted = table[(table.stage == STUDY) & (table.method != "ddcm")].dropna(subset=["net", "ddcm_net"])
        for reading, rows in fitted.groupby("reading", sort=False):
            share = (rows.net * rows.ddcm_net > 0).mean()
            yield Finding(reading, f"agree in {share:.0%} of {len(rows)} cases", share >= 0.75)


@claim(
    "mi_groups",
    "PCC–SFG mutual information is lower in AD",
    "median 35.6% lower; p = 0.04",
    "the median is lower, and the t-test has p < 0.05",
)
def _mi_in_patients(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    rows = table[table.source.isin(["PCC", "SFG"]) & table.target.isin(["PCC", "SFG"])].dropna(subset="value")
    patients, controls = rows.value[rows.group == "AD"], rows.value[rows.group == context["reference"]]
    if min(len(patients), len(controls)) > 1:
        drop, p = 1 - patients.median() / controls.median(), stats.ttest_ind(patients, controls).pvalue
        ranks = stats.mannwhitneyu(patients, controls).pvalue
        yield Finding(
            "mi",
            f"median {abs(drop):.1%} {'lower' if drop > 0 else 'higher'}; p = {p:.2g} (rank test {ranks:.2g})",
            drop > 0 and p < ALPHA,
        )


_PUBLISHED = {"lda_bayes": 0.44, "lda_boost": 0.69, "regularized_lda_boost": 0.75}


def _thesis_rows(table: pd.DataFrame) -> pd.DataFrame:
    rows = table[table.features == table.features.iloc[0]]
    return rows if {"AD", "MCI"} < set(rows.group) else rows[:0]


for _name, _accuracy in _PUBLISHED.items():

    @claim(
        "classifiers",
        f"{_name} classifies AD, MCI and controls",
        f"{_accuracy:.0%}",
        "within 10 points of the published accuracy, or above it",
    )
    def _accuracies(table: pd.DataFrame, context: Context, name: str = _name) -> Iterator[Finding]:
        for row in _thesis_rows(table).query("classifier == @name").head(1).itertuples():
            words = f"{row.accuracy:.0%} ({row.low:.0%} to {row.high:.0%}); chance {row.chance:.0%}; p = {row.p:.2g}"
            yield Finding(name, words, row.accuracy >= _PUBLISHED[name] - 0.1)


@claim(
    "classifiers",
    "Boosting helps, and regularisation helps further",
    "44% < 69% < 75%",
    "the three accuracies rise in that order",
)
def _ordering(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    if len(rows := _thesis_rows(table)):
        scores = rows.groupby("classifier").accuracy.first()[list(_PUBLISHED)]
        yield Finding("all three", ", ".join(f"{score:.0%}" for score in scores), (scores.diff()[1:] > 0).all())


@claim(
    "classifiers", "MCI is the hardest group to recognise", "lowest recall", "MCI's recall is below each other group's"
)
def _hardest(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    if len(rows := _thesis_rows(table).query("classifier == 'regularized_lda_boost'")):
        recalls = (rows.group == rows.predicted).groupby(rows.group).mean()
        words = ", ".join(f"{group} {recall:.0%}" for group, recall in recalls.items())
        yield Finding("regularized_lda_boost", words, recalls["MCI"] < recalls.drop("MCI").min())


@claim(
    "activation_maps",
    "The Granger map and the GLM map overlap",
    "similar patterns",
    "they share at least half of their strongest voxels",
)
def _maps_overlap(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    for contrast, shared in table.groupby("contrast", sort=False).overlap.median().items():
        yield Finding(f"contrast {contrast}", f"median overlap {shared:.0%}", shared >= 0.5)


@claim(
    "activation_maps",
    "The Granger map is sparser",
    "Gini 0.6 against 0.7, which says the opposite",
    "its median Gini index is higher, with both as shares of variance",
)
def _maps_sparser(table: pd.DataFrame, context: Context) -> Iterator[Finding]:
    for contrast, row in table.groupby("contrast", sort=False)[["gini_granger", "gini_glm"]].median().iterrows():
        yield Finding(
            f"contrast {contrast}",
            f"Gini {row.gini_granger:.2f} against {row.gini_glm:.2f}",
            row.gini_granger > row.gini_glm,
        )
