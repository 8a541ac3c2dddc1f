"""What was written against a release keeps working."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest
import yaml

import boldflow
from boldflow.pipeline import reference
from support import boldflow as command


@pytest.fixture(params=["first_release", "second_release"])
def released(request):
    return yaml.safe_load(Path(__file__).with_name(f"{request.param}.yaml").read_text(encoding="utf-8"))


def test_names(released):
    for name in released["names"]:
        package, _, last = name.rpartition(".")
        assert last in (getattr(boldflow, package) if package else boldflow).__all__


def test_arguments(released):
    """One that was required may have gained a default."""
    for name, before in released["arguments"].items():
        now = []
        for parameter in inspect.signature(attrgetter(name)(boldflow)).parameters.values():
            keyword = " (by keyword)" * (parameter.kind == parameter.KEYWORD_ONLY)
            bare = parameter.name + keyword
            now.append(bare if bare in before else str(parameter.replace(annotation=parameter.empty)) + keyword)
        in_order = [argument for argument in before if "keyword" not in argument and "**" not in argument]
        assert now[: len(in_order)] == in_order, name
        assert set(before) <= set(now), name
        assert all("=" in argument for argument in set(now) - set(before)), name


def test_flags(released):
    for name, flags in released["flags"].items():
        assert set(flags) <= set(command(name, "--help").replace(",", " ").split())


def test_config_keys_and_their_defaults(released):
    models = reference.models()
    for heading, defaults in released["config"].items():
        for key, default in defaults.items():
            field = models[heading].model_fields[key]
            if (heading, key) == ("`benchmark`", "methods"):  # all methods, however many there are
                assert set(default) <= set(field.default)
            elif default is not None:
                assert json.loads(json.dumps(field.default)) == default, (heading, key)


def test_rule_names(released, tmp_path):
    command("init", tmp_path, "--example", "papers")
    listed = {line.split(" ")[0] for line in command("run", tmp_path, "--list-rules").splitlines()}
    assert set(released["rules"]) <= listed
