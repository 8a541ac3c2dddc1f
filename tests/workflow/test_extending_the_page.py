"""Figures and sections: each is one file and one line, and is planned only when a job needs it."""

import os
import re
import shutil
import subprocess
import sys

from boldflow.figures.registry import FIGURES, load_figure
from boldflow.report.findings import read_findings
from boldflow.report.sections import SECTIONS
from support import ROOT, boldflow, write_study


def copy_project(project):
    for part in ("workflow", "scripts", "config", "envs"):
        shutil.copytree(ROOT / part, project / part)
    return project / "workflow/boldflow", os.environ | {"PYTHONPATH": str(project / "workflow")}


def test_the_manuals_figure_and_section_reach_the_page(tmp_path, rng):
    library, environment = copy_project(tmp_path / "project")
    manual = (ROOT / "docs/adding-a-method.md").read_text()
    files = dict(re.findall(r"```python\n# ((?:figures|report)/\S+)\n(.*?)```", manual, re.DOTALL))
    tables = {"figures/registry.py": "FIGURES = {\n", "report/sections/__init__.py": "SECTIONS = {\n"}
    for (path, code), (table, start) in zip(files.items(), tables.items(), strict=True):
        (library / path).write_text(code)
        line = '    "{0}": "{0}",\n'.format((library / path).stem)
        (library / table).write_text((library / table).read_text().replace(start, start + line))
    write_study(tmp_path, rng, subjects="1234", names=["<a>", "b", "c"], methods=["granger"])
    said = boldflow("run", tmp_path, "--cores", 1, env=environment)

    page = (tmp_path / "results/report.html").read_text()
    assert re.search('<h2 id="pairs">.*<figure id="effect_sizes">.*<h2 id="evidence">', page, re.DOTALL)
    assert (tmp_path / "results/figures/effect_sizes.tsv").read_text().startswith("method\teffect\ngranger")
    assert '<a href="#held">What holds</a>' in page and "<p>&lt;a&gt; drives b, in task (" in page
    assert "<a> drives b" in said
    assert "<a> drives b, in task" in [finding.hypothesis for finding in read_findings(tmp_path / "results")]


def test_reading_the_snakefile_plans_no_figure_and_no_page(tmp_path, rng):
    library, environment = copy_project(tmp_path / "project")
    for path, function in (("figures/registry.py", "load_figure"), ("pipeline/report_sources.py", "report_sources")):
        with (library / path).open("a") as source:
            source.write(f"\n\ndef {function}(*arguments):\n    raise SystemExit('planned too early')\n")
    write_study(tmp_path, rng)
    assert "clean_series" in boldflow("run", tmp_path, "results/cleaned/sub-01", "--dry-run", env=environment)


def test_planning_figures_and_sections_needs_no_matplotlib():
    code = (
        "import sys; from boldflow.figures.registry import *; from boldflow.report.sections import *; "
        "[*map(load_figure, FIGURES), *map(load_section, SECTIONS)]; print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_every_figure_has_a_section_to_stand_in():
    assert {load_figure(name).section for name in FIGURES} <= set(SECTIONS)
