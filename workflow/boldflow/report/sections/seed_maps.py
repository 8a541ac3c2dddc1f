"""The seed maps, and what passes the group's corrected threshold."""

from typing import Any

from boldflow.report.results import Results
from boldflow.seeds.options import least_subjects
from boldflow.study.config.analysis import Config

TITLE = "Seed maps"


TEMPLATE = """
<h2 id="{{ id }}">{{ title }}</h2>
{% if tested | length %}
<p>Each {{ place }} was tested against zero over people, in both directions. The threshold holds the chance of any false
{{ place }} in one map at {{ config.alpha }}. It is not corrected for the number of maps.</p>
{% else %}
<p class="notice"><strong>These maps are no test.</strong> They describe the people whom they name, and have no
threshold. {{ "A corrected group map needs at least %d people who have the map." % least if main.plan.seeds_share_grid
else "A group map needs all people's images on one grid." }}</p>
{% endif %}
{% if "correlation" in config.seed_maps.methods and main.plan.seeds_remove_task is not none %}
<p>{{ "The task's evoked responses were removed before correlating." if main.plan.seeds_remove_task else
"The task's evoked responses were left in the correlation maps, so shared activation counts as coupling." }}</p>
{% endif %}
{% if "gppi" in config.seed_maps.methods %}
<p>A gPPI map shows how the slope on the seed changes with the contrast. {{ "The evoked responses were removed first."
if config.method_options("gppi").remove_task else
"Only the canonical response was removed, so shared activation can pass for a change." }}</p>
{% endif %}
{% for note in notes %}<p class="notice">In some runs: {{ note }}.</p>{% endfor %}
{{ figure("seed_maps") }}
{% if tested | length %}
{% call table(["Seed", "Method", "Condition", "#People", "#Threshold, |t|", "#Positive", "#Negative", "#Tested"]) %}
{% for row in maps | records %}
<tr><td>{{ row.region }}</td><td>{{ row.method }}</td><td>{{ row.condition }}</td><td class="n">{{ row.n | int }}</td>
{% if row.threshold == row.threshold %}<td class="n">{{ "%.1f" % row.threshold }}</td>
{% for key in ["positive", "negative", "voxels"] %}<td class="n">{{ "{:,.0f}".format(row[key]) }}</td>{% endfor %}
{% else %}<td colspan="4">no test</td>{% endif %}</tr>
{% endfor %}
{% endcall %}
{% endif %}
<p class="soft">{% if tested | length %}The last three columns count {{ places }}. {% endif %}All maps of all people are
in the folder seed_maps.</p>
"""


def tables(config: Config) -> list[str]:
    return ["seed_maps"] * bool(config.seed_maps)


def view(results: Results) -> dict[str, Any] | None:
    if "seed_maps" not in results.tables or not results.main:
        return None
    maps, plan = results.tables["seed_maps"], results.main.plan
    return {
        "maps": maps,
        "tested": maps.dropna(subset="threshold"),
        "notes": list(dict.fromkeys(note for notes in maps.note for note in notes.split("; ") if note)),
        "least": least_subjects(results.config.alpha),
        **dict(zip(("place", "places"), ("vertex", "vertices") if plan.on_surface else ("voxel", "voxels"))),
    }
