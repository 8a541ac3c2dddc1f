"""The thesis's claims about patients."""

from collections.abc import Iterator

import pandas as pd
from scipy import stats

from boldflow.papers.claims.rule import ALPHA, Context, Outcome, claim

_PUBLISHED = {"lda_bayes": 0.44, "lda_boost": 0.69, "regularized_lda_boost": 0.75}
THESIS = "regularized_lda_boost"
ACCURACY_MARGIN = 0.05  # below the published one


@claim(
    "mi_groups",
    "PCC–SFG mutual information is lower in AD",
    "median 35.6% lower; p = 0.04",
    "the median is lower; over many cohorts, in more than 80% of them, since chance gives half. "
    "A single study also needs p < 0.05",
    reading="uniform",
    least_share=0.8,
)
def _mi_in_patients(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    rows = table[table.source.isin(["PCC", "SFG"]) & table.target.isin(["PCC", "SFG"])].dropna(subset="value")
    for reading, of_reading in rows.groupby("reading", sort=False) if "reading" in rows else [("mi", rows)]:
        patients, controls = (
            of_reading.value[of_reading.group == "AD"],
            of_reading.value[of_reading.group == context["reference"]],
        )
        if min(len(patients), len(controls)) > 1:
            drop, p = 1 - patients.median() / controls.median(), stats.ttest_ind(patients, controls).pvalue
            ranks, clear = stats.mannwhitneyu(patients, controls).pvalue, bool(drop > 0 and p < ALPHA)
            words = f"median {abs(drop):.1%} {'lower' if drop > 0 else 'higher'}; p = {p:.2g} (rank test {ranks:.2g})"
            figures = {"the median falls by {:.1%}": drop, "p < 0.05 in {:.0%}": clear}
            yield Outcome(reading, words, drop > 0 if "scenario" in of_reading else clear, figures=figures)


def _by_reading(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = table[table.features == table.features.iloc[0]].assign(right=lambda people: people.group == people.predicted)
    if {"AD", "MCI"} < set(rows.group):
        yield from rows.groupby("reading", sort=False) if "reading" in rows else [("the study's trees", rows)]


def _out_of_reach(rows: pd.DataFrame, context: Context) -> str:
    """The thesis compares its classifiers on patients whom one of them can tell apart."""
    if "ceiling" in rows:
        return "no classifier can reach the thesis's 75% here" * bool(rows.ceiling.iloc[0] < _PUBLISHED[THESIS])
    return "one synthetic cohort is a matter of luck" * context["synthetic"]


for _name, _accuracy in _PUBLISHED.items():

    @claim(
        "classifiers",
        f"{_name} classifies AD, MCI and controls",
        f"{_accuracy:.0%}",
        "its accuracy is above chance, and no more than 5 points below the published one",
        needs_real_scans="an accuracy depends on the patients, and ours are planted",
    )
    def _accuracies(table: pd.DataFrame, context: Context, name: str = _name) -> Iterator[Outcome]:
        for reading, rows in _by_reading(table):
            classified = rows[rows.classifier == name]
            accuracy, chance = classified.right.mean(), classified.group.value_counts(normalize=True).max()
            holds = accuracy > chance and accuracy >= _PUBLISHED[name] - ACCURACY_MARGIN
            yield Outcome(reading, f"{accuracy:.0%}; chance {chance:.0%}", holds, figures={"accuracy {:.0%}": accuracy})


@claim(
    "classifiers",
    "Boosting helps, and regularisation helps further",
    "44% < 69% < 75%",
    "the three accuracies rise in that order",
)
def _ordering(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    for reading, rows in _by_reading(table):
        scores = rows.groupby("classifier").right.mean()[list(_PUBLISHED)]
        words, figures = ", ".join(f"{score:.0%}" for score in scores), scores.rename("{} {{:.0%}}".format).to_dict()
        yield Outcome(
            reading, words, (scores.diff()[1:] > 0).all(), figures=figures, beyond=_out_of_reach(rows, context)
        )


@claim(
    "classifiers", "MCI is the hardest group to recognise", "lowest recall", "MCI's recall is below each other group's"
)
def _hardest(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    for reading, rows in _by_reading(table):
        recalls = rows[rows.classifier == THESIS].groupby("group").right.mean()
        words = ", ".join(f"{group} {recall:.0%}" for group, recall in recalls.items())
        figures = {"MCI's recall {:.0%}": recalls["MCI"], "the others' {:.0%}": recalls.drop("MCI").mean()}
        holds = recalls["MCI"] < recalls.drop("MCI").min()
        yield Outcome(reading, words, holds, figures=figures, beyond=_out_of_reach(rows, context))
