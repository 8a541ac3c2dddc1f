"""Contrasts such as `2back - 0back` or `(faces + houses) / 2 - rest`, as a weight for each condition."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from boldflow.core.errors import InputError, unknown

Weights = dict[str, float]
MODULATOR = ":"  # between a trial type and the column of the events that modulates it
LONGEST = 2000  # characters
DEEPEST = 20  # parentheses
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(?![\w.])")
_SIGNS = {"+": "+", "-": "-", "\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "*": "*", "/": "/", "(": "(", ")": ")"}
_CONSTANT = ""  # the key of a bare number


def weights_by_name(given: Any, known: Collection[str], kind: str = "condition") -> dict[str, Weights]:
    """From a formula, a list of them, or a mapping from names to formulas. A bare formula is named by its text.

    A mapping's entry may be weights already. Those are not held against `known`: a study has checked them against all
    of its subjects, and one subject may lack a condition.
    """
    entries = [given] if isinstance(given, str) else given
    if isinstance(entries, list | tuple) and all(isinstance(entry, str) for entry in entries):
        entries = {entry.strip(): entry for entry in entries}
    if not (isinstance(entries, Mapping) and entries and all(map(_is_contrast, entries.values()))):
        raise InputError(f"a contrast is a formula such as 'hard - easy', or a list or dict of them; got {given!r:.60}")
    return {
        str(name): contrast_weights(entry, known, kind) if isinstance(entry, str) else dict(entry)
        for name, entry in entries.items()
    }


def _is_contrast(entry: object) -> bool:
    weights = isinstance(entry, Mapping) and entry and all(isinstance(w, int | float) for w in entry.values())
    return isinstance(entry, str) or bool(weights)


def contrast_weights(formula: str, known: Collection[str], kind: str = "condition") -> Weights:
    """Names may hold spaces, signs or only digits, so they are found by looking for the `known` ones."""
    try:
        if len(formula) > LONGEST or formula.count("(") > DEEPEST:
            raise InputError("it is too long")
        tokens = _tokens(formula, known, kind)
        weights = _sum(tokens)
        if tokens:
            raise InputError("a + or - is missing, or a parenthesis is not opened")
        if _CONSTANT in weights:
            raise InputError("a number must multiply a condition, as in 2 * a - b - c")
        weights = {name: weight for name, weight in weights.items() if weight}
        if not weights or not all(map(math.isfinite, weights.values())):
            raise InputError("it gives no condition a weight")
    except InputError as error:
        raise InputError(f"the contrast '{formula:.80}': {error}") from None
    return weights


def _tokens(formula: str, known: Collection[str], kind: str) -> list[str | Weights]:
    tokens: list[str | Weights] = []
    rest, longest_first = formula.strip(), sorted(filter(None, known), key=len, reverse=True)
    while rest:
        number = _NUMBER.match(rest)
        scales = number and (tokens[-1:] in (["*"], ["/"]) or rest[number.end() :].lstrip().startswith("*"))
        name = next((name for name in longest_first if rest.startswith(name) and _ends_a_name(rest[len(name) :])), None)
        after_factor = tokens[-1:] == ["*"] and len(tokens) > 1 and _CONSTANT in tokens[-2]
        if name and (not scales or after_factor):
            token, length = {name: 1.0}, len(name)
        elif number and scales:
            token, length = {_CONSTANT: float(number[0])}, number.end()
        elif rest[0] in _SIGNS:
            tokens.append(_SIGNS[rest[0]])
            rest = rest[1:].lstrip()
            continue
        else:
            raise InputError(unknown(kind, re.split(r"\s+[-+−–]|[*/()+]", rest)[0].strip(), known))
        tokens.append(token)
        rest = rest[length:].lstrip()
    return tokens


def _ends_a_name(rest: str) -> bool:
    return rest.lstrip()[:1] in ("", *_SIGNS)


def _sum(tokens: list[str | Weights]) -> Weights:
    total: Weights = {}
    first = True
    while first or tokens[:1] in (["+"], ["-"]):
        sign = tokens.pop(0) if tokens[:1] in (["+"], ["-"]) else "+"
        for name, weight in _product(tokens).items():
            total[name] = total.get(name, 0.0) + (weight if sign == "+" else -weight)
        first = False
    return total


def _product(tokens: list[str | Weights]) -> Weights:
    result = _factor(tokens)
    while tokens[:1] in (["*"], ["/"]):
        operator, other = tokens.pop(0), _factor(tokens)
        if operator == "*" and set(result) == {_CONSTANT}:
            result, other = other, result
        if set(other) != {_CONSTANT} or (operator == "/" and not other[_CONSTANT]):
            raise InputError("conditions can only be multiplied by a number, or divided by one that is not 0")
        scale = other[_CONSTANT] if operator == "*" else 1 / other[_CONSTANT]
        result = {name: weight * scale for name, weight in result.items()}
    return result


def _factor(tokens: list[str | Weights]) -> Weights:
    token = tokens.pop(0) if tokens else None
    if isinstance(token, dict):
        return token
    if token != "(":
        raise InputError("a condition is missing beside a sign")
    inner = _sum(tokens)
    if not tokens or tokens.pop(0) != ")":
        raise InputError("a parenthesis is not closed")
    return inner
