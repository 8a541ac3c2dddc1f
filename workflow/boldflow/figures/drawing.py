"""What a figure's file provides, and how the figure is written."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from boldflow.io.output import write_table
from boldflow.pipeline.studies import StudyFiles
from boldflow.plotting import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Studies = Mapping[str, StudyFiles]  # by scope
Sources = dict[str, Any]  # paths of results, by what they hold
Spec = dict[str, Any]  # settings, as plain values; `synthetic` says whether the data are


class Planned(NamedTuple):
    sources: Sources
    spec: Spec


class Drawing(NamedTuple):
    title: str
    caption: str
    section: str  # of the page
    plan: Callable[[Studies], Planned | None]  # None where the config gives no such figure
    table: Callable[[Sources, Spec], pd.DataFrame]  # the numbers, which are stored beside the figure
    draw: Callable[[pd.DataFrame, Spec], "Figure"]
    layers: Callable[[Sources, Spec], Spec] | None = None  # what `draw` needs beside the table, such as maps
    has_claims: bool = False  # its table decides claims of the papers
    draws_empty: bool = False  # a table without rows still gives a picture

    def write(self, planned: Planned, table_path: str, picture_paths: list[str]) -> None:
        sources, spec = planned
        table = self.table(sources, spec)
        write_table(table, table_path, spec, synthetic=spec["synthetic"])
        layers = self.layers(sources, spec) if self.layers else {}
        with style.house_style():
            figure = self.draw(table, spec | layers) if len(table) or self.draws_empty else style.nothing_to_show()
            style.save(figure, self.title + " (synthetic data)" * spec["synthetic"], picture_paths)
