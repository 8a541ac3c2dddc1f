"""The papers' claims, and the figures of the chosen pairs."""

from typing import Any

from boldflow.report.claims import verdict_of
from boldflow.report.results import Results

TITLE = "The papers' claims"


TEMPLATE = """
<h2 id="{{ id }}">{{ title }}</h2>
{% if claims %}
<p>One reading and one set of data decide each claim, by its rule; the others are variants. A claim is untestable where
synthetic data cannot bear on it. Numbers: tables/claims.tsv.</p>
{% call table(["Claim", "Published", "Measured", "Data", "Outcome"]) %}
{% for claim in claims %}
<tr><td>{% if claim.figure in figures %}<a href="#{{ claim.figure }}">{{ claim.claim }}</a>{% else %}{{ claim.claim }}{%
endif %}
<details><summary>Rule{{ " and variants" if claim.variants | length > 1 }}</summary>
<p class="soft">It holds if {{ claim.rule }}.</p>
{% if claim.variants | length > 1 %}<table>{% for row in claim.variants %}<tr><td>{{ row.reading }}; {{ row.data }}</td>
<td>{{ row.measured }}</td><td class="{{ row.verdict }}">{{ row.verdict }}</td></tr>{% endfor %}</table>{% endif %}
</details></td>
<td>{{ claim.published }}</td><td>{{ claim.measured }}</td><td>{{ claim.data }}</td>
<td class="{{ claim.verdict }}">{{ claim.verdict }}</td></tr>
{% endfor %}
{% endcall %}
{% endif %}
"""


def view(results: Results) -> dict[str, Any] | None:
    """For each claim the row that counts, with all of its rows as `variants`."""
    table, claims = results.tables["claims"], []
    for _, rows in table.assign(verdict=table.outcome.map(verdict_of)).groupby(["figure", "claim"], sort=False):
        variants = rows.sort_values("counts", ascending=False, kind="stable").to_dict("records")
        claims.append(variants[0] | {"variants": variants})
    if claims:
        return {"claims": claims}
    has_figures = any(figure["section"] == "papers" for figure in results.figures.values())
    return {"claims": [], "title": "Chosen pairs"} if has_figures else None
