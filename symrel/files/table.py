"""A table with a row for each variable, from a CSV or TSV file or a sheet of a workbook."""

import csv
import io
import re
from itertools import islice, zip_longest
from typing import Any, NoReturn

from symrel.errors import InputError
from symrel.files.cells import Cell, Numbers, cell, per_cent
from symrel.files.columns import Column, Rows, cell_name, find_header, read_header
from symrel.files.entries import add_entry
from symrel.files.terms import CONSTANT, SPREADS, TEXTS, family_named
from symrel.model.expression import Number
from symrel.model.formula import spelling_of
from symrel.model.limits import MOST_COLUMNS, MOST_ROWS, MOST_VARIABLES, check_count
from symrel.model.units import is_field_unit, read_unit

FEWEST_HEADERS = 2
_DELIMITERS = ",;\t|"
_RATIOS = ("cov", "bias", "shape", "log_mean", "log_std")
_LARGEST_PLAIN_COV = 3  # above it, a per cent sign has more likely been left out
_START = 20_000  # characters in which the header is sought


def read_delimited(text: str) -> dict[str, Any]:
    """The keywords `variables` and `constants`. The delimiter is the one that gives the best header."""
    delimiter = max(_DELIMITERS, key=lambda each: find_header(_rows(text[:_START], each))[0])
    return read_table(_rows(text, delimiter), commas_likely=delimiter == ";")


def read_table(rows: Rows, *, commas_likely: bool = False) -> dict[str, Any]:
    check_count(len(rows), MOST_ROWS, "The table", "rows or more")
    known, top = find_header(rows)
    if known < FEWEST_HEADERS:
        raise InputError(
            "No header was found. The table needs a row such as 'name, distribution, mean, std', and below "
            "it a row for each variable."
        )
    headers = [each.text for each in rows[top]]
    body = [(number, row) for number, row in enumerate(rows) if number > top and _holds_data(row, headers)]
    if top + 1 < len(rows) and _holds_units(rows[top + 1]):
        notes = (each.text.strip("()[]") for each in rows[top + 1])
        headers = [f"{h} ({n})" if h and n else h for h, n in zip_longest(headers, notes, fillvalue="")]
        body = [(number, row) for number, row in body if number != top + 1]
    columns = read_header(headers, top)
    if not body:
        raise InputError(f"The table has no variables below its header in row {top + 1}.")
    check_count(len(body), MOST_VARIABLES, "The table", "variables")
    places = [column.place for field, column in columns.items() if field not in TEXTS]
    numeric = (row[place] for _, row in body for place in places if place < len(row))
    numbers = Numbers(numeric, commas_likely=commas_likely)
    keywords: dict[str, Any] = {}
    for number, row in body:
        _Row(number, row, headers, columns).add_to(keywords, numbers)
    return keywords


def _rows(text: str, delimiter: str) -> list[list[Cell]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(islice(reader, MOST_ROWS + 1))
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num} has a cell that is too long. Is a quote left open?"
        ) from None
    for row in rows:
        while row and not row[-1]:
            row.pop()
        check_count(len(row) * (len(text) > _START), MOST_COLUMNS, "The table", "columns")
    return [[cell(each) for each in row] for row in rows]


def _holds_data(row: Any, headers: list[str]) -> bool:
    """Not an empty row, a comment, a heading or footnote in one cell, or the header again."""
    texts = [each.text for each in row if not each.is_blank]
    is_rule = all(set(text) <= set("-=:") for text in texts) and not any(each.fault for each in row)
    if len(texts) == 1 and re.search(r"[,;\t ] ?[0-9]\S*[,; ] ?[0-9]", texts[0]):
        return bool(spelling_of(re.split("[,; ]", texts[0])[0])) and texts[0].count(" ") < 6
    return len(texts) > 1 and not is_rule and texts[0][:1] != "#" and texts != [h for h in headers if h]


def _holds_units(row: Any) -> bool:
    notes = [each.text.strip("()[]") for each in row if each.text]
    return bool(notes) and not row[0].text and all(n == "-" or is_field_unit(n) for n in notes)


class _Row:
    def __init__(self, number: int, row: Any, headers: list[str], columns: dict[str, Column]) -> None:
        self.number, self.columns = number, columns
        self.cells = {
            field: row[column.place]
            for field, column in columns.items()
            if column.place < len(row) and not row[column.place].is_blank
        }
        self.is_dashed = any(
            row[columns[f].place :][:1] not in ([], [Cell("")]) for f in SPREADS if f in columns
        )
        last = max(place for place, header in enumerate(headers) if header)
        for place, each in enumerate(row):
            if place > last and each.text:
                raise InputError(
                    f"Cell {cell_name(number, place)} in row {number + 1} holds '{each.text[:40]}', but its column "
                    "has no header. If a number was split at its comma, write it with a decimal point."
                )

    def add_to(self, keywords: dict[str, Any], numbers: Numbers) -> None:
        for field, each in self.cells.items():
            if each.fault:
                self.fail(field, each.fault)
        name = self.text("name")
        if not spelling_of(name):
            cause = f"'{name[:40]}' can't be a name." if name else "The name is missing."
            self.fail("name", f"{cause} Write the symbol that g uses, such as F_y, in a cell of its own.")
        family = self.family()
        data = self.data(numbers, family)
        try:
            add_entry(keywords, name, family, data)
        except InputError as error:
            raise InputError(f"Row {self.number + 1}, variable {name}: {error}") from None

    def text(self, field: str) -> str:
        return self.cells[field].text if field in self.cells else ""

    def fail(self, field: str, reason: str) -> NoReturn:
        column = self.columns[field]
        owner = f" of {self.text('name')}" if field != "name" else ""
        place = f"Cell {cell_name(self.number, column.place)} (row {self.number + 1}, {column.header}{owner})"
        raise InputError(f"{place}: {reason}") from None

    def family(self) -> str:
        if "dist" in self.cells:
            try:
                return family_named(self.text("dist"))
            except InputError as error:
                self.fail("dist", str(error))
        is_fixed = self.cells.keys() <= {*TEXTS, "mean", "value", "nominal", "bias"}
        if "dist" not in self.columns:
            return CONSTANT if is_fixed and self.is_dashed else "moments"
        if (
            is_fixed
            or (all(re.fullmatch(r"0[.,]?0* ?%?", self.text(f)) for f in SPREADS if f in self.cells)
            and self.cells.keys() & set(SPREADS))
        ):
            return CONSTANT
        self.fail(
            "dist", "The distribution is missing. Name it, or write 'unknown' if only its moments are known."
        )

    def data(self, numbers: Numbers, family: str) -> dict[str, Any]:
        data: dict[str, Any] = {
            field: self.text(field) for field in ("unit", "description") if field in self.cells
        }
        if re.fullmatch(r"(?!1$)[0-9.,%]*[0-9][0-9.,%]*", data.get("unit", "")):
            self.fail(
                "unit", f"'{data['unit']}' is not a unit. If a number was split at its comma, use a point."
            )
        suffixes = {}
        for field in (field for field in self.cells if field not in TEXTS):
            if (
                family == CONSTANT
                and field in ("mean", "value")
                and re.search(r"[A-Za-z].*[-+*/^]|\*\s*[A-Za-z]", self.text(field))
                and not self.text(field)[0].isdigit()
            ):
                data[field] = self.text(field)  # a named formula
                continue
            try:
                data[field], suffix = numbers.read(self.cells[field])
            except InputError as error:
                self.fail(field, str(error))
            if self.columns[field].unit == "%" and not suffix:
                data[field] = per_cent(data[field])
            suffixes[field] = suffix or self.columns[field].unit
        self.check_per_cents(data, suffixes)
        for field, suffix in suffixes.items():
            if suffix not in ("", "%") and field != "variance":
                unit = data.setdefault("unit", suffix)
                if field in _RATIOS or not (is_field_unit(unit) and _same_unit(unit, suffix)):
                    wanted = "it has no unit" if field in _RATIOS else f"the row is in {unit}"
                    self.fail(field, f"This is in {suffix}, but {wanted}. Give the whole row in one unit.")
        if "value" in data and data.setdefault("mean", data["value"]) != data.pop("value"):
            self.fail("value", "This differs from the mean. Keep one, or call the column 'nominal'.")
        return data

    def check_per_cents(self, data: dict[str, Any], suffixes: dict[str, str]) -> None:
        if suffixes.get("std") == "%" and suffixes.get("mean") != "%":
            self.fail("std", "A spread in per cent is a coefficient of variation. Put it in a column 'cov'.")
        if "%" in suffixes.values() and data.get("unit") == "%" and suffixes.get("mean") == "%":
            del data["unit"]
        cov = data.get("cov")
        if isinstance(cov, Number) and cov.value > _LARGEST_PLAIN_COV and suffixes["cov"] != "%":
            self.fail(
                "cov",
                f"{cov.text} is ambiguous. If it is in per cent, write {cov.text}%, or head the column 'cov (%)'.",
            )


def _same_unit(first: str, second: str) -> bool:
    ratio = read_unit(first) / read_unit(second)
    return not ratio.dimension and ratio.scale == 1
