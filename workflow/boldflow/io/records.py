"""Tables whose cells may be words: events, participants and networks."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from boldflow.core.errors import InputError, listed, unknown
from boldflow.core.names import region_key
from boldflow.io.grid import MISSING, Grid, Row, TableFormat, read_grid
from boldflow.io.numbers import decimal_mark, to_number
from boldflow.io.output import unguarded
from boldflow.io.text import reading, warn


@dataclass
class Records:
    grid: Grid
    form: TableFormat
    names: list[str]  # empty if the table has no header
    rows: list[Row]

    def find(self, *candidates: str) -> int | None:
        """The first candidate that is there. Its exact name wins over one that differs in case or spacing."""
        for name in candidates:
            exact = [index for index, heading in enumerate(self.names) if heading == name]
            alike = exact or [
                index for index, heading in enumerate(self.names) if region_key(heading) == region_key(name)
            ]
            if len(alike) > 1:
                twins = listed(f"'{self.names[index]}' (column {index + 1})" for index in alike)
                raise InputError(f"{self.grid.path}: duplicate column: {twins} could each be `{name}`; rename one")
            if alike:
                return alike[0]
        return None

    def column(self, name: str, *aliases: str) -> int:
        index = self.find(name, *aliases)
        if index is None:
            raise InputError(f"{self.grid.path}: " + unknown("column", name, self.names))
        return index

    def texts(self, column: int) -> list[str | None]:
        """None where a value is missing. 'None' itself may be a group's name."""
        cells = (row.cells[column] for row in self.rows)
        return [None if cell.lower() in MISSING - {"none"} else unguarded(cell) for cell in cells]

    def numbers(self, column: int) -> list[float | None]:
        """NaN where a value is missing, None where it is a word."""
        decimal = decimal_mark(self.grid, self.form, column)
        return [to_number(row.cells[column], decimal) for row in self.rows]


def read_records(path: Path, form: TableFormat, known: Iterable[str]) -> Records:
    """The header is the first row that has one of the `known` names; whatever stands above it is a title."""
    form = TableFormat(encoding=form.encoding, decimal=form.decimal)
    grid = _design_grid(path) if path.suffix.lower() == ".mat" else read_grid(path, form)
    keys = set(map(region_key, known))
    wide = [row for row in grid.sample if row.filled >= min(2, grid.width - 1) and len(row.cells) >= grid.width - 1]
    header = next((row for row in wide if keys & set(map(region_key, row.cells))), None)
    if header is None and grid.delimiter == " ":
        joined = [Row(row.line, _join_words(row.cells)) for row in grid.rows()]
        grid = Grid(path, lambda: iter(joined), " ")
        wide = [row for row in grid.sample if len(row.cells) >= grid.width]
    first = header.line + 1 if header else (wide or grid.sample)[0].line
    rows = [row for row in grid.rows() if row.line >= first and row.filled]
    names = [] if header is None else list(header.cells)
    while names and not names[-1]:
        names.pop()
    if (
        rows
        and names
        and all(len(row.cells) == len(header.cells if header else []) + 1 and row.cells[-1] for row in rows)
    ):
        names.insert(0, "")  # R's row names
    width = len(names) or grid.width
    return Records(grid, form, names, [Row(row.line, grid.cells(row, width)) for row in rows])


def _design_grid(path: Path) -> Grid:
    """SPM's design for a group: a matrix `X` and its `labels`. Its rows have no names, so they count from 1."""
    from boldflow.io.matlab import as_list, read_variables

    found = read_variables(path)
    with reading(path, "a MATLAB file with a matrix X and its labels"):
        labels = [str(label) for label in as_list(found["labels"])]
        rows = [[str(n), *map(repr, row)] for n, row in enumerate(found["X"].reshape(-1, len(labels)).tolist(), 1)]
    warn(path, "its rows have no names, and were taken for the subjects 1, 2, 3 and so on")
    numbered = [Row(line, cells) for line, cells in enumerate([["participant_id", *labels], *rows], 1)]
    return Grid(path, lambda: iter(numbered), "\t")


def _join_words(cells: list[str]) -> list[str]:
    """Where spaces part the cells and no header counts them, neighbouring words are one name."""
    runs = groupby(cells, lambda cell: to_number(cell, ".") is None)
    return [cell for words, run in runs for cell in ([" ".join(run)] if words else run)]
