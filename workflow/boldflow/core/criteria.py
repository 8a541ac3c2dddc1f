"""A condition on the rows of a table, such as `age >= 18 and site != "B"`. The text is parsed, and never run."""

import operator
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from boldflow.core.errors import InputError
from boldflow.core.names import region_key

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
AMONG, MISSING = "in", "missing"
DEEPEST = 20  # parentheses and `not` within each other
_KEYWORDS = {"and", "or", "not", "in", "is"}
_TOKEN = re.compile(
    r"""\s*(?:(?P<text>"[^"]*"|'[^']*')|(?P<name>`[^`]+`)|(?P<sign>[<>=!]=|[<>=()\[\],])|(?P<word>[\w.+-]+))"""
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)


class Comparison(NamedTuple):
    column: str
    relation: str  # an ordering, AMONG or MISSING
    values: tuple[str, ...] = ()


class Joined(NamedTuple):
    word: str  # and, or, not
    parts: tuple["Comparison | Joined", ...]


Criterion = Comparison | Joined


def as_number(value: str) -> float | None:
    return float(value) if _NUMBER.fullmatch(value) else None


def parse(text: str) -> Criterion:
    parser = _Parser(text)
    criterion = parser.either(0)
    parser.expect("", "`and`, `or` or the end")
    return criterion


def comparisons(criterion: Criterion) -> Iterator[Comparison]:
    if isinstance(criterion, Comparison):
        yield criterion
    else:
        for part in criterion.parts:
            yield from comparisons(part)


def holds(criterion: Criterion, row: Mapping[str, str | float | None]) -> bool | None:
    """None where a missing value leaves it open, as in SQL."""
    if isinstance(criterion, Joined):
        parts = [holds(part, row) for part in criterion.parts]
        if criterion.word == "not":
            return None if parts[0] is None else not parts[0]
        decisive = criterion.word == "or"
        return decisive if decisive in parts else None if None in parts else not decisive
    value = row.get(criterion.column)
    if criterion.relation == MISSING:
        return value is None
    if value is None:
        return None
    if isinstance(value, str):
        return region_key(value) in map(region_key, criterion.values)
    if criterion.relation == AMONG:
        return value in map(as_number, criterion.values)
    return bool(ORDERINGS[criterion.relation](value, float(criterion.values[0])))


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[_Token] = []
        at, end = 0, len(text.rstrip())
        while at < end:
            if not (found := _TOKEN.match(text, at)):
                rest = text[at:].lstrip()
                raise InputError(
                    f"cannot read {rest[:20]!r} at character {len(text) - len(rest) + 1}; join comparisons with `and` "
                    "or `or`, and put labels in quotes and unusual column names in backticks"
                )
            kind = str(found.lastgroup)
            word, start, at = found[kind], found.start(kind), found.end()
            if word.lower() in _KEYWORDS:
                kind, word = "sign", word.lower()
            self.tokens.append(_Token(kind, word[1:-1] if kind in ("text", "name") else word, start))
        self.tokens.append(_Token("sign", "", end))
        self.tokens.reverse()

    def take(self, *signs: str) -> str | None:
        kind, text, _ = self.tokens[-1]
        return self.tokens.pop().text if kind == "sign" and text in signs else None

    def fault(self, expected: str) -> InputError:
        kind, text, start = self.tokens[-1]
        got = "the end" if (kind, text) == ("sign", "") else repr(text)
        return InputError(f"expected {expected} at character {start + 1}, got {got}")

    def expect(self, sign: str, expected: str) -> None:
        if self.take(sign) is None:
            raise self.fault(expected)

    def either(self, depth: int) -> Criterion:
        parts = [self.both(depth)]
        while self.take("or"):
            parts.append(self.both(depth))
        return Joined("or", tuple(parts)) if len(parts) > 1 else parts[0]

    def both(self, depth: int) -> Criterion:
        parts = [self.single(depth)]
        while self.take("and"):
            parts.append(self.single(depth))
        return Joined("and", tuple(parts)) if len(parts) > 1 else parts[0]

    def single(self, depth: int) -> Criterion:
        if depth > DEEPEST:
            raise InputError(f"is nested more than {DEEPEST} deep")
        if self.take("not"):
            return Joined("not", (self.single(depth + 1),))
        if self.take("("):
            inner = self.either(depth + 1)
            self.expect(")", "`)`")
            return inner
        kind, column, _ = self.tokens[-1]
        if kind not in ("word", "name") or (kind == "word" and as_number(column) is not None):
            raise self.fault("a column's name")
        self.tokens.pop()
        negated, comparison = self.comparison(column)
        return Joined("not", (comparison,)) if negated else comparison

    def comparison(self, column: str) -> tuple[bool, Comparison]:
        """And whether it is negated."""
        if sign := self.take(*ORDERINGS):
            if as_number(self.tokens[-1].text) is None:
                raise self.fault("a number")
            return False, Comparison(column, sign, (self.value(),))
        if sign := self.take("==", "=", "!="):
            return sign == "!=", Comparison(column, AMONG, (self.value(),))
        if self.take("is"):
            negated = bool(self.take("not"))
            if self.tokens[-1].text.lower() != MISSING:
                raise self.fault("`missing`")
            self.tokens.pop()
            return negated, Comparison(column, MISSING)
        negated = bool(self.take("not"))
        self.expect("in", "one of ==, !=, <, <=, >, >=, `in` and `is missing`")
        self.expect("[", "`[`")
        values = [self.value()]
        while self.take(","):
            values.append(self.value())
        self.expect("]", "`,` or `]`")
        return negated, Comparison(column, AMONG, tuple(values))

    def value(self) -> str:
        if self.tokens[-1].kind not in ("word", "text"):
            raise self.fault("a number or a label")
        return self.tokens.pop().text
