"""Helpers for writing rules: params, paths and wildcard constraints."""

import json
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

_ENCODER = json.JSONEncoder(default=lambda model: model.model_dump(mode="json"))


def any_of(names: Any) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) if names else "(?!)"


def paths_in(nested: Mapping[str, Any]) -> list[str]:
    """The paths of a nested mapping, in order."""
    values = (paths_in(value) if isinstance(value, Mapping) else value for value in nested.values())
    return [path for value in values for path in ([value] if isinstance(value, str) else value)]


def job_settings(**values: Any) -> dict[str, Callable[[Any], str]]:
    """A rule's params. Each value is a constant, or a function of the wildcards; `jobs.job` hands them to the script.

    Snakemake compares a job's params as a set of bare values, and so misses one that changes to another's value. Here
    each is JSON that carries its own name, which also keeps users' braces from being taken for wildcards.
    """

    def param(name: str, value: Any) -> Callable[[Any], str]:
        if callable(value):
            return lambda wildcards: _ENCODER.encode({name: value(wildcards)})
        constant = cache(lambda: _ENCODER.encode({name: value}))  # a job encodes no other rule's settings
        return lambda wildcards: constant()

    return {name: param(name, value) for name, value in values.items()}
