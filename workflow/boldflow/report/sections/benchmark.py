"""The methods' scores on data whose answer is known."""

from typing import Any

from boldflow.report.results import Results
from boldflow.study.config.analysis import Config

TITLE = "Benchmark"


TEMPLATE = """
<h2 id="{{ id }}">{{ title }}</h2>
{% if real_scores is not none %}
<h3>Real scans</h3>
<p>On 122 people's working-memory scans: whether two halves that share no person and no run agree, and what delays with
an SD of 0.5 s do
to the group's arrows. On mice whose raphe is stimulated: its rank among 28 regions by net outflow, where 1 is right and
14.5 is chance.</p>
{% call table(["Method", "#Halves agree (r)", "#Arrows", "#Reversed by delays", "#Raphe's rank", "#In controls",
"#Blue less yellow light", "#That, less controls"]) %}
{% for row in real_scores | records %}
<tr><td>{{ row.method }}</td><td class="n">{{ row.repeats_r | fixed }}</td><td class="n">{{ row.arrows | number }}</td>
<td class="n">{{ row.reversed | percent }}</td>
{% for key in ["source_rank", "control_rank", "change_rank", "contrast_rank"] %}
<td class="n">{{ row[key] | number }}</td>{% endfor %}</tr>
{% endfor %}
{% endcall %}
{% endif %}
<h3>Synthetic networks</h3>
<p>Public simulations with known graphs and shuffled nodes; means over each set's networks. Directions right at 50% is
chance.</p>
{% for (dataset, runs), rows in benchmark.groupby(["dataset", "runs"], sort=False) %}
<h4>{{ dataset }}, {{ runs | counted("run") }}</h4>
{% call table(["Method", "#Links F1", "#Arrows F1", "#Directions right", "#drives: precision", "#recall",
"#Wrong calls"]) %}
{% for row in rows | records %}
<tr><td>{{ row.method }}</td><td class="n">{{ "%.2f" % row.link_f1 }}</td><td class="n">{{ "%.2f" % row.f1 }}</td>
{% for key in ["direction_accuracy", "drives_precision", "drives_recall"] %}<td class="n">{{ row[key] | percent }}</td>
{% endfor %}<td class="n">{{ row.wrong_drives | number }}</td></tr>
{% endfor %}
{% endcall %}
{% endfor %}
"""


def tables(config: Config) -> list[str]:
    return ["benchmark", *["benchmark_real"] * bool(config.benchmark.real)] if config.benchmark else []


def view(results: Results) -> dict[str, Any] | None:
    if "benchmark" not in results.tables:
        return None
    return {"benchmark": results.tables["benchmark"], "real_scores": results.tables.get("benchmark_real")}
