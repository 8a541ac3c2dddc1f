"""The checks of the study's arrows."""

from typing import Any

from boldflow.core.names import STURDY
from boldflow.report.results import Results

TITLE = "How sturdy are the arrows?"
MOST_ROWS = 20

TEMPLATE = """
{% set repeated = summary.runs_r.notna().any() %}
<h2 id="{{ id }}">{{ title }}</h2>
<p>A significant arrow can still come from blood vessels or head motion. So each one is checked in four ways, and is
called sturdy only if it passes them all. Otherwise its grade names the first check that it failed.</p>
<ul>
<li><strong>Motion.</strong> It must not be larger in the people who move
more.{{ " This study gives no motion, so that was not checked." if count and not has_motion }}</li>
<li><strong>Repetition.</strong> Both halves of the people must find it in most random splits, which takes six
people.{{ " It must also point the same way in people's odd and even runs." if repeated }}</li>
<li><strong>Vessels.</strong> The pair must be linked directly, and show the marks of a link that no delay can make, or
else a lead of over {{ config.evidence.vascular_s | number }} s.</li>
<li><strong>Power.</strong> The method must usually find a link of that size when one is planted in these data.</li>
</ul>
<h3>Each method in this study</h3>
{% call table(["Method"] + ["Condition"] * by_condition + ["#Sturdy arrows",
"#Halves agree (r)"] + ["#Runs agree (r)"] * (1 if repeated else 0) + ["#Latencies explain", "#Finds weak, medium,
strong links"]) %}
{% for row in summary | records %}
<tr><td>{{ row.method }}</td>{% if by_condition %}<td>{{ row.condition }}</td>{% endif %}
<td class="n">{{ "%d of %d" % (row.sturdy, row.arrows) if row.arrows else "no arrow" }}</td>
<td class="n">{{ row.halves_r | fixed }}</td>
{% if repeated %}<td class="n">{{ row.runs_r | fixed }}</td>{% endif %}
<td class="n">{{ row.latency_share | percent }}</td>
<td class="n">{{ row.recovery_weak | percent }}, {{ row.recovery_medium | percent }},
{{ row.recovery_strong | percent }}</td></tr>
{% endfor %}
{% endcall %}
<p class="soft">Agreement is the correlation, over pairs, between two halves' mean effects. “Latencies explain” is the
share of the
arrows' leads that one latency for each region accounts for. The planted links lag by about 1 s, and give correlations
of 0.2, 0.4
and 0.6. Where a method misses them, the lack of an arrow says little. Numbers: tables/evidence_summary.tsv.</p>
{% if count %}
<h3>Each arrow</h3>
{% call table(["Method"] + ["Condition"] * by_condition + ["Arrow",
"Grade"] + ["#Motion (r)"] * has_motion + ["#Found in both halves", "#Delay that reverses it", "#Marks of a link (q)",
"#Planted link found"]) %}
{% for row in arrows | records %}
<tr><td>{{ row.method }}</td>{% if by_condition %}<td>{{ row.condition }}</td>{% endif %}
<td class="whole">{{ row.source }} → {{ row.target }}</td>
<td>{% if row.fragile %}fails {{ row.failed }}{% else %}<strong>sturdy</strong>{% endif %}</td>
{% if has_motion %}<td class="n">{{ row.motion_r | fixed }}</td>{% endif %}<td class="n">{{ row.halves | percent }}</td>
<td class="n">{{ row.delay_to_reverse_s | seconds }}</td><td class="n">{{ row.q_link | number }}</td>
<td class="n">{{ row.recovery | percent }}</td></tr>
{% endfor %}
{% endcall %}
<p class="soft">{% if count > arrows | length %}These are the first {{ arrows | length }} of {{ count }}. {% endif %}A
dash under the marks means that the pair is not linked directly, is no more coherent than a shared input would
make it, or has a target that is no smoother than its source. A fragile arrow may still be true. All arrows of all
methods are in tables/evidence.tsv.</p>
{% endif %}
"""


def view(results: Results) -> dict[str, Any] | None:
    """The leading methods' arrows, the sturdy ones first."""
    if not (main := results.main) or (checked := main.tables.get("evidence")) is None:
        return None
    arrows = checked[checked.method.isin(main.leading)]
    if main.declared:  # an arrow that its hypothesis does not show is no arrow
        drawn = main.all_pairs.query("test == 'within' and verdict == 'drives'")
        arrows = arrows.merge(drawn[["method", "condition", "source", "target"]])
    arrows = arrows.assign(fragile=arrows.grade != STURDY).sort_values(["fragile", "q"], kind="stable")
    return {
        "summary": main.tables["evidence_summary"],
        "arrows": arrows.head(MOST_ROWS),
        "count": len(arrows),
        "has_motion": bool(checked.motion_r.notna().any()),
    }
