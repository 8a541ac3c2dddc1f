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
from boldflow.core.names import ONLY_CONDITION, SESSION, natural_order
from boldflow.group.variables import ID, as_text, in_order_of_time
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
        sessions: Sequence[str] = (),
    ) -> None:
        """`tables` gives some subjects at a time: their labels, whose each row is, and the rows.

        A subject's repeated scans of one condition are averaged. With `sessions`, each visit is kept as well.
        """
        self.method, self.facts = method, facts or METHODS[method]
        self.pairs = pd.MultiIndex.from_tuples(list(dict.fromkeys(pairs)), names=["source", "target"])
        self.mirror = self.pairs.get_indexer(self.pairs.swaplevel())  # -1 where the reverse is not there
        self.mirrored = bool((self.mirror >= 0).all())  # each pair's effect follows from its reverse's
        self.sign = -1 if self.facts.directed else 1
        self.subjects: list[str] = []
        self.conditions, self.sessions = list(conditions), list(sessions)
        self.attended = np.zeros((0, len(sessions)), dtype=bool)  # by subject and session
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

        def mean(column: pd.Series, among: Array | bool = True) -> Array:
            values = column.to_numpy(dtype=float, na_value=np.nan)
            known = asked & among & np.isfinite(values)
            counts = np.bincount(cells[known], minlength=np.prod(shape))
            sums = np.bincount(cells[known], values[known], len(counts))
            return (sums / np.where(counts, counts, np.nan)).reshape(shape)

        visits = _places(rows[SESSION], pd.Index(self.sessions)) if self.sessions else np.empty(0)
        chosen = [True, *(visits == visit for visit in range(len(self.sessions)))]
        effects = np.stack([mean(rows[self.facts.effect], among) for among in chosen], axis=1)
        if self.facts.two_orders:
            reverse = np.where(self.mirror >= 0, effects[..., self.mirror], np.nan)
            effects = np.where(
                np.isnan(reverse), effects, np.where(np.isnan(effects), reverse, (effects + reverse) / 2)
            )
        self._file.write(effects.tobytes())
        self.attended = np.vstack([self.attended, np.isfinite(effects[:, 1:]).any(axis=(2, 3))])
        effect, value = effects[:, 0], mean(rows.value)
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

    def values(self, weights: Weights, places: Array, by_visit: bool = False) -> Array:
        """(subjects, places), or (subjects × sessions, places): a weighted sum of conditions. `places` must ascend."""
        layers = np.arange(len(self.subjects) * (1 + len(self.sessions))).reshape(len(self.subjects), -1)
        chosen = layers[:, 1:].ravel() if by_visit else layers[:, 0]
        return reduce(np.add, (weight * self._read(condition, chosen, places) for condition, weight in weights.items()))

    def _read(self, condition: str, layers: Array, places: Array) -> Array:
        """A subject has a layer for their mean, then one for each visit. A layer has a record for each condition."""
        block, row = np.empty((len(layers), len(places))), np.empty(places[-1] + 1 - places[0])
        for number, layer in enumerate(layers.tolist()):
            record = layer * len(self.conditions) + self.conditions.index(condition)
            self._file.seek(8 * (record * len(self.pairs) + int(places[0])))
            self._file.readinto(row.data)
            block[number] = row[places - places[0]]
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
    table = table[[name for name in ("subject", "source", "target", "method", SESSION, *defaults) if name in table]]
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
    of_contrasts = any(METHODS[name].models_task for name in table.method.unique() if name in METHODS)
    sessions = []
    if SESSION in table and table[SESSION].notna().all():
        codes, labels = pd.factorize(table[SESSION])
        table = table.assign(**{SESSION: as_text(pd.Series(labels)).to_numpy()[codes]})
        sessions = in_order_of_time(table[SESSION].unique())
    for method in table.method.unique():
        rows = table if (chosen := table.method == method).all() else table[chosen]
        facts = METHODS.get(method) or Method(str(method), "", "net" if rows.net.notna().any() else "link", "")
        ends = rows[["source", "target"]].drop_duplicates().itertuples(index=False, name=None)
        pairs = [(source, target) for source, target in ends if source != target]
        # Beside a model of the task, whose conditions are contrasts, each method has only its own.
        present = set(rows.condition.unique() if of_contrasts else conditions)
        held = [name for name in conditions if name in present]
        if not pairs:
            raise InputError(f"estimates: {method} has no pair of two different regions")
        with SubjectEstimates(method, _by_subjects(rows), pairs, held, facts=facts, sessions=sessions) as found:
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
