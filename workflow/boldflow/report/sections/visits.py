"""How many people came to each visit."""

from typing import Any

from boldflow.report.results import Results, StudyResults
from boldflow.report.visits import models_visits

TITLE = "Visits"

TEMPLATE = """
<h2 id="{{ id }}">{{ title }}</h2>
{% for study, rows, mixed in visited %}
{% if study is not sameas main %}<h3>Patients</h3>{% endif %}
{% set labels = ["Group", "#People"] %}
{% for session in study.plan.sessions %}{% set _ = labels.append("#At visit " ~ session) %}{% endfor %}
{% call table(labels + ["#At every visit"]) %}
{% for name, counts in rows %}
<tr><td>{{ name }}</td>{% for count in counts %}<td class="n">{{ count }}</td>{% endfor %}</tr>
{% endfor %}
{% endcall %}
<p>{% if mixed %}The formula is fitted to the visits, and a person who missed one still counts. Every other test of
connectivity{% else %}Each test of connectivity{% endif %} takes a person's mean over their visits.</p>
{% endfor %}
<p>Under <a href="#quality">Data quality</a>, a row is one person, with the runs of all their visits together.</p>
"""


def view(results: Results) -> dict[str, Any] | None:
    studies = [study for study in results.studies if study.plan.sessions]
    visited = [(study, _rows(study), models_visits(study.analysis, study.plan)) for study in studies]
    return {"visited": visited} if visited else None


def _rows(study: StudyResults) -> list[tuple[str, list[int]]]:
    people, sessions, attended = study.plan.participants, study.plan.sessions, study.attendance
    groups = []
    if people and people.levels:
        groups = [(level, [s for s in attended if people.group.get(s) == level]) for level in people.levels]
        groups.append(("no group", [subject for subject in attended if subject not in people.group]))
    rows = []
    for name, subjects in [*groups, ("all", list(attended))]:
        came = [attended[subject] for subject in subjects]
        each = [sum(session in visits for visits in came) for session in sessions]
        rows += [(name, [len(came), *each, sum(visits >= set(sessions) for visits in came)])] * bool(came)
    return rows
