"""All subjects' estimates of one method, read a subject at a time and tested a block of pairs at a time."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, Self

import numpy as np
import pandas as pd

from boldflow.connectivity.registry import METHODS, Method
from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights
from boldflow.core.errors import InputError, counted, listed
from boldflow.core.names import ONLY_CONDITION, natural_order
from boldflow.group.variables import ID
from boldflow.signal.tables import as_numbers

IN_MEMORY_BYTES = 2**26
ROWS_AT_ONCE = 300_000
Pair = tuple[Any, Any]


class SubjectEstimates:
    """For each condition, a (subjects, pairs) matrix of effects, on disk if large, and running totals of the rest."""

    def __init__(
        self,
        method: str,
        tables: Iterable[tuple[list[str], Array, pd.DataFrame]],
        pairs: Iterable[Pair],
        conditions: Sequence[str],
        scratch: str | None = None,
        facts: Method | None = None,
    ) -> None:
        """`tables` gives some subjects at a time: their labels, whose each row is, and the rows.

        A subject's repeated scans of one condition are averaged.
        """
        self.method, self.facts = method, facts or METHODS[method]
        self.pairs = pd.MultiIndex.from_tuples(list(dict.fromkeys(pairs)), names=["source", "target"])
        self.mirror = self.pairs.get_indexer(self.pairs.swaplevel())  # -1 where the reverse is not there
        self.mirrored = bool((self.mirror >= 0).all())  # each pair's effect follows from its reverse's
        self.sign = -1 if self.facts.directed else 1
        self.subjects: list[str] = []
        self.conditions = list(conditions)
        self.totals: dict[str, dict[str, Array]] = {
            c: defaultdict(lambda: np.zeros(len(self.pairs))) for c in conditions
        }
        self.reasons: dict[str, Counter[str]] = defaultdict(Counter)
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, dir=scratch)  # noqa: SIM115  (closed on exit)
        for subjects, owners, table in tables:
            self.subjects += subjects
            self._add(len(subjects), owners, table)

    def _add(self, subjects: int, owners: Array, rows: pd.DataFrame) -> None:
        (sources, targets), shape = self.pairs.levels, (subjects, len(self.conditions), len(self.pairs))
        pair_of = np.full((len(sources) + 1, len(targets) + 1), -1)
        pair_of[tuple(self.pairs.codes)] = np.arange(len(self.pairs))
        pairs = pair_of[_places(rows.source, sources), _places(rows.target, targets)]
        conditions = _places(rows.condition, pd.Index(self.conditions))
        cells, asked = (owners * shape[1] + conditions) * shape[2] + pairs, (pairs >= 0) & (conditions >= 0)

        def mean(column: pd.Series) -> Array:
            values = column.to_numpy(dtype=float, na_value=np.nan)
            known = asked & np.isfinite(values)
            counts = np.bincount(cells[known], minlength=np.prod(shape))
            sums = np.bincount(cells[known], values[known], len(counts))
            return (sums / np.where(counts, counts, np.nan)).reshape(shape)

        effect, value = mean(rows[self.facts.effect]), mean(rows.value)
        if self.facts.two_orders:
            reverse = np.where(self.mirror >= 0, effect[..., self.mirror], np.nan)
            effect = np.where(np.isnan(reverse), effect, np.where(np.isnan(effect), reverse, (effect + reverse) / 2))
        self._file.write(effect.tobytes())
        self.mirrored &= np.allclose(effect[..., self.mirror], self.sign * effect, 1e-6, 1e-12, equal_nan=True)
        tested = np.isfinite(effect) | np.isfinite(value)
        sums = {
            "tested": tested,
            "effects": np.isfinite(effect),
            "values": np.isfinite(value),
            "value": np.nan_to_num(value),
            "squares": np.nan_to_num(value) ** 2,
            "drives": mean(rows.verdict.isin(["drives"])) > 0.5,
            "linked": mean(rows.verdict.isin(["drives", "follows", "linked"])) > 0.5,
        }
        failed = (rows.verdict == "untestable").to_numpy(dtype=bool, na_value=False)
        for number, condition in enumerate(self.conditions):
            for name, each in sums.items():
                self.totals[condition][name] += each[:, number].sum(axis=0)
            self.reasons[condition].update(rows.note[failed & (conditions == number)].dropna().tolist())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    @property
    def distinct(self) -> Array:
        """The pairs that have to be tested: one of each two, where they mirror each other."""
        places = np.arange(len(self.pairs))
        return places[places < self.mirror] if self.mirrored else places

    def seldom_measured(self, condition: str) -> Array:
        """A method that reports only what passes a test passes some by chance. So half of the subjects must pass."""
        return (2 * self.totals[condition]["effects"] < self.totals[condition]["tested"]) & self.facts.selective

    def values(self, weights: Weights, places: Array) -> Array:
        """(subjects, places): the weighted sum of some conditions. `places` must ascend."""
        return reduce(np.add, (weight * self._read(condition, places) for condition, weight in weights.items()))

    def _read(self, condition: str, places: Array) -> Array:
        block, row = np.empty((len(self.subjects), len(places))), np.empty(places[-1] + 1 - places[0])
        for subject in range(len(block)):
            record = subject * len(self.conditions) + self.conditions.index(condition)
            self._file.seek(8 * (record * len(self.pairs) + int(places[0])))
            self._file.readinto(row.data)
            block[subject] = row[places - places[0]]
        block[:, self.seldom_measured(condition)[places]] = np.nan
        return block


def from_table(estimates: Any) -> Generator[SubjectEstimates, None, None]:
    """One for each method of a table like tables/estimates.tsv. Conditions keep their order, with rest last."""
    if not isinstance(estimates, pd.DataFrame):
        raise InputError(f"estimates: expected a DataFrame, got {type(estimates).__name__}")
    table = estimates if "subject" in estimates else estimates.rename(columns={ID: "subject"})
    lacking = [name for name in ("subject", "source", "target", "method") if name not in table]
    if lacking := lacking + ["net or value"] * (not {"net", "value"} & set(table)):
        raise InputError(f"estimates: the table lacks the column {listed(lacking)}; see docs/outputs.md")
    defaults = {"condition": ONLY_CONDITION, "value": np.nan, "net": np.nan, "verdict": None, "note": None}
    table = table[[name for name in ("subject", "source", "target", "method", *defaults) if name in table]]
    table = table.assign(**{name: default for name, default in defaults.items() if name not in table})
    if table.empty:
        raise InputError("estimates: the table has no rows")
    for name in ("subject", "source", "target", "method", "condition"):
        if table[name].isna().any():
            raise InputError(f"estimates: the column {name} is empty in {counted(table[name].isna().sum(), 'row')}")
    for name in ("net", "value"):
        if table[name].dtype.kind != "f":
            table = table.assign(**{name: as_numbers(table[[name]])[:, 0]})
    conditions = sorted(table.condition.unique(), key=lambda name: str(name).lower().startswith("rest"))
    for method in table.method.unique():
        rows = table if (chosen := table.method == method).all() else table[chosen]
        facts = METHODS.get(method) or Method(str(method), "", "net" if rows.net.notna().any() else "link", "")
        ends = rows[["source", "target"]].drop_duplicates().itertuples(index=False, name=None)
        pairs = [(source, target) for source, target in ends if source != target]
        if not pairs:
            raise InputError(f"estimates: {method} has no pair of two different regions")
        with SubjectEstimates(method, _by_subjects(rows), pairs, conditions, facts=facts) as found:
            yield found


def _by_subjects(rows: pd.DataFrame) -> Iterator[tuple[list[str], Array, pd.DataFrame]]:
    """In natural order, so that the order of a table's rows changes no permutation."""
    labels = sorted(rows.subject.unique(), key=lambda label: natural_order(str(label)))
    owners, step = _places(rows.subject, pd.Index(labels)), max(1, ROWS_AT_ONCE * len(labels) // len(rows))
    for start in range(0, len(labels), step):
        block = np.flatnonzero((owners >= start) & (owners < start + step))
        yield list(map(str, labels[start : start + step])), owners[block] - start, rows.iloc[block]


def _places(labels: pd.Series, known: pd.Index) -> Array:
    """Each label's place, or -1. Few are distinct, so only those are looked up."""
    codes, distinct = pd.factorize(labels)
    return known.get_indexer(distinct)[codes]
