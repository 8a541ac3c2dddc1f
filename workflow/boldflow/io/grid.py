"""The one way in for tables: a text file or workbook becomes rows of cells, each with its line number."""

import csv
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from boldflow.core import limits
from boldflow.core.errors import InputError, counted, listed, unknown
from boldflow.core.options import BaseOptions
from boldflow.io.text import read_text, reading

SAMPLE_ROWS = 300
LONGEST_LINE = 40 * limits.VOLUMES
COMMENT_MARKS = ("#", "%", "//")
MISSING = {"", "n/a", "na", "nan", "#n/a", "<na>", "null", "none", "#num!", "#div/0!", "#value!"}
_COMMA_NUMBERS = re.compile(r"\s*([-+]?\d+(,\d+)?([eE][-+]?\d+)?(\s+|$))+")
_VOXEL_COUNT = re.compile(r" \[\d+ voxels\]")  # 3dmaskave ends each line so
SAMPLE_CELLS = 1_000_000
SAMPLE_CHARACTERS = 2000  # of a line, to find its delimiter
MOST_QUOTED_LINES = 20
SHEET_ROWS_SEEN = 50  # to tell whether a sheet is empty


class TableFormat(BaseOptions):
    layout: Literal["columns", "rows"] | None = None
    """Whether each region is a column or a row. By default labels or the format decide; a guess is reported."""
    header: bool | None = None
    """Whether the first row holds names. Needed only where names are numbers that could pass for data."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only where every number could be either, such as 1,234."""
    encoding: str | None = None
    """The text encoding, where it is neither Unicode nor Windows-1252."""
    empty_rows: Literal["skip", "gap"] | None = None
    """Whether a row of empty cells among the data is padding, or a missing volume.

    By default skipped, with a warning.
    """
    sheet: str | None = None
    """The sheet of a workbook that has several."""
    variable: str | None = None
    """The variable of a MATLAB file that has several matrices."""
    cell: int | None = Field(None, ge=1)
    """The cell, counted from 1, of a MATLAB cell array that holds several tables. See also `study.cells`."""
    session: int | None = Field(None, ge=1)
    """The session, counted from 1, of a CONN file that joins several. In a study each is a run by default."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass
class Grid:
    path: Path
    rows: Callable[[], Iterator[Row]]  # a large file is split a row at a time
    delimiter: str = "\t"
    comments: list[Row] = field(default_factory=list)
    sample: list[Row] = field(init=False)
    width: int = field(init=False)

    def __post_init__(self) -> None:
        self.sample, cells, blanks = [], 0, False
        for row in self.rows():
            if not row.filled:
                blanks = True
                continue
            self.sample.append(row)
            if len(self.sample) == SAMPLE_ROWS or (cells := cells + len(row.cells)) > SAMPLE_CELLS:
                break
        else:
            if not blanks:
                self.rows = lambda: iter(self.sample)  # a small file is not split twice
        if not self.sample:
            raise InputError(f"{self.path}: holds no table, only comments or empty lines")
        widths = Counter(len(row.cells) for row in self.sample)
        self.width = max(widths, key=lambda width: (widths[width], width))

    def fault(self, line: int, column: int, cause: str) -> InputError:
        """`column` counts from 0, and is shown from 1."""
        return InputError(f"{self.path}, line {line}, column {column + 1}: {cause}")

    def cells(self, row: Row, width: int) -> list[str]:
        """The row's cells, if it has `width` of them. A trailing delimiter is no cell."""
        if len(row.cells) < width or any(row.cells[width:]):
            found = counted(len(row.cells), "value")
            raise self.fault(row.line, min(len(row.cells), width), f"ragged row: it has {found}, expected {width}")
        return row.cells[:width]


def read_grid(path: Path, form: TableFormat) -> Grid:
    suffix = path.suffix.lower()
    if suffix in {".xlsx", ".xlsm"}:
        return _workbook(path, form.sheet)
    if suffix in {".xls", ".ods", ".rds", ".rdata", ".pkl", ".pickle", ".npz", ".parquet"}:
        raise InputError(f"{path}: {suffix} files are not read; save the table as .tsv, .csv, .xlsx, .mat or .npy")
    if path.name.lower().endswith((".netcc", ".niml.dset", ".brik", ".head", ".gii")):
        raise InputError(f"{path}: not a table of series; 3dNetCorr writes one with -ts_out")
    text = _VOXEL_COUNT.sub("", read_text(path, form.encoding))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" ")]
    limits.enforce(path, max((len(line) for _, line in lines), default=0), LONGEST_LINE, "characters in a line")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1]) if lines else None
    lines = lines[1:] if declared else lines
    data = [(number, line) for number, line in lines if not _is_comment(line)]
    delimiter = declared[1] if declared else _delimiter([line for _, line in data[:SAMPLE_ROWS] if line.strip()])
    comments = [
        Row(number, _split(line.lstrip().lstrip("#%/").lstrip(" ").replace('"', ""), delimiter))
        for number, line in lines[:SAMPLE_ROWS]
        if _is_comment(line)
    ]

    # Where every line has all of its tabs, a lone quotation mark is part of its cell, and joins no lines.
    whole_lines = delimiter == "\t" and len({line.count("\t") for _, line in data[:SAMPLE_ROWS]}) == 1

    def rows() -> Iterator[Row]:
        remaining = iter(data)
        for number, line in remaining:
            if whole_lines and line.count('"') % 2:
                yield Row(number, [cell.strip() for cell in line.split("\t")])
                continue
            # A quoted cell may hold line breaks.
            while line.count('"') % 2 and re.search(f'(^|{re.escape(delimiter)})"[^"]*$', line.replace('""', "")):
                following = next(remaining, None)
                if following is None or following[0] > number + MOST_QUOTED_LINES:
                    raise InputError(f"{path}, line {number}: a quotation mark is never closed")
                line += " " + following[1]
            try:
                yield Row(number, _split(line, delimiter))
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: {error}") from None

    limits.enforce(
        path, len(data) - SAMPLE_ROWS - sum(not line.strip("\t,; ") for _, line in data), limits.VOLUMES, "volumes"
    )
    return Grid(path, rows, delimiter, comments)


def _is_comment(line: str) -> bool:
    start = line.lstrip(' "')[:8]
    return start.startswith(COMMENT_MARKS) and not start.lower().startswith(tuple(m for m in MISSING if m[:1] == "#"))


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip().replace("\t", " ") if delimiter == " " else line
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return line.split() if delimiter == " " else list(map(str.strip, line.split(delimiter)))


def _delimiter(lines: list[str]) -> str:
    """The first candidate that most lines have outside quotes. Commas come late, as they may be decimal marks."""
    bare = [re.sub(r'"[^"]*"', "q", line[:SAMPLE_CHARACTERS]).strip(" ") for line in lines]
    for candidate in "\t;|,":
        having = [line for line in bare if candidate in line]
        if 2 * len(having) <= len(bare):
            continue
        if candidate == "," and all(" " in line and _COMMA_NUMBERS.fullmatch(line) for line in having[-5:]):
            break
        tabs_and_spaces = all(re.search(r"\d +[-+]?\d*\.\d", line) for line in having[-5:])
        if candidate == "\t" and tabs_and_spaces and len(re.split(r"\s+", having[0])) >= len(having[-1].split()):
            break
        return candidate
    return " "


def _workbook(path: Path, sheet: str | None) -> Grid:
    import openpyxl

    with reading(path, "an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # openpyxl remarks on styles that it drops
        with zipfile.ZipFile(path) as archive:
            limits.enforce(path, sum(part.file_size for part in archive.infolist()), limits.TABLE_BYTES, "bytes")
        with path.open("rb") as stream:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            used = [
                page
                for page in book.worksheets
                if any(map(any, page.iter_rows(max_row=SHEET_ROWS_SEEN, values_only=True)))
            ]
            if sheet is not None and sheet not in book.sheetnames:
                raise InputError(f"{path}: " + unknown("sheet", sheet, book.sheetnames))
            if sheet is None and len(used) > 1:
                raise InputError(f"{path}: has the sheets {listed(page.title for page in used)}; set `sheet` to one")
            page = book[sheet] if sheet is not None else (used or book.worksheets)[0]
            limits.enforce_either_way(path, (page.max_row or 0) - SAMPLE_ROWS, (page.max_column or 0) - 2)
            page.reset_dimensions()  # some writers understate them
            rows = []
            for number, values in enumerate(page.iter_rows(values_only=True), 1):
                limits.enforce_either_way(path, number - SAMPLE_ROWS, len(values) - 2)
                rows.append(Row(number, ["" if value is None else str(value).strip() for value in values]))
    width = max((len(row.cells) for row in rows), default=0)
    padded = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
    kept = [row for row in padded if not (row.filled == 1 and _is_comment("".join(row.cells)))]
    return Grid(path, lambda: iter(kept))
