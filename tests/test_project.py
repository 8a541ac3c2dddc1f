"""The layout's rules, and files that must agree with each other."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml

import boldflow
from boldflow import reference
from support import ROOT

LIBRARY = ROOT / "workflow/boldflow"


def test_conda_pins_equal_the_packages():
    pins = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert yaml.safe_load((ROOT / "envs/boldflow.yaml").read_text())["dependencies"][-1]["pip"] == pins
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == boldflow.__version__


def test_generated_references_are_current():
    for path, text in reference.generated().items():
        assert path.read_text() == text, f"run `make reference` to update {path.name}"


def test_every_option_is_documented_and_used():
    source = "".join(
        path.read_text()
        for pattern in ("workflow/**/*.py", "workflow/**/*.smk", "workflow/**/*.html")
        for path in ROOT.glob(pattern)
    )
    for model in reference.models().values():
        for name, field in model.model_fields.items():
            assert field.description, name
            assert re.search(rf"""\.{name}\b|["']{name}["']""", source), name


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("estimators", r"boldflow\.(io|config|study|figures|report|imaging)|matplotlib|pandas|pathlib"),
        ("figures", r"boldflow\.(stats|study|papers|estimation|config)|scipy"),
        ("stats", r"boldflow\.(io|config|study|figures)"),
        (".", "snakemake"),
    ],
)
def test_imports_go_one_way(folder, barred):
    for path in set((LIBRARY / folder).rglob("*.py")) - {LIBRARY / "cli.py"}:
        assert not re.search(rf"^\s*(from|import) ({barred})\b", path.read_text(), re.MULTILINE), path


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, boldflow.cli; print(*{'numpy', 'pandas', 'pydantic', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "config/README.md", ROOT / "results/README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / link).exists(), (page.name, link)
