"""Do the groups differ in head motion?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from boldflow.stats import fdr
from boldflow.stats.linear_models import LEAST_SUBJECTS

COLUMNS = ["condition", "session", "groups", "n", "mean_fd", "reference_fd", "effect", "low", "high", "p", "p_rank"]


def compare_motion(motion: pd.DataFrame, levels: Sequence[str], alpha: float) -> pd.DataFrame:
    """Welch's test of each group against the last, in each condition and session. `q` covers all of these."""
    rows = []
    for (condition, session), people in motion.dropna(subset="mean_fd").groupby(["condition", "session"], sort=False):
        for level in levels[:-1]:
            group, reference = (people.mean_fd[people.group == name] for name in (level, levels[-1]))
            row = {"condition": condition, "session": session, "groups": f"{level} - {levels[-1]}"}
            row |= {"n": len(group) + len(reference), "mean_fd": group.mean(), "reference_fd": reference.mean()}
            row["effect"] = group.mean() - reference.mean()
            if min(len(group), len(reference)) >= LEAST_SUBJECTS and min(group.nunique(), reference.nunique()) > 1:
                test = stats.ttest_ind(group, reference, equal_var=False)
                row["low"], row["high"] = test.confidence_interval(1 - alpha)
                row |= {"p": test.pvalue, "p_rank": stats.mannwhitneyu(group, reference).pvalue}
            rows.append(row)
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(q=fdr.adjust(table.p.to_numpy(dtype=float, na_value=np.nan)))
