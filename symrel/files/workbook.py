"""The cells of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import islice
from typing import Any

from symrel.errors import InputError, did_you_mean
from symrel.files.cells import Cell, cell
from symrel.files.columns import find_header
from symrel.files.table import FEWEST_HEADERS, read_table
from symrel.model.limits import MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES, check_count

_NO_VALUE = (
    "It holds a formula whose value was never saved. Open the workbook in a spreadsheet program and save it "
    "again, or type the number."
)


def read_workbook(data: bytes, sheet: str | None) -> dict[str, Any]:
    """The keywords from the sheet named, or from the only one that has a table of variables."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about styles and extensions that it drops
            sheets = _sheets(data, sheet)
    except InputError:
        raise
    except Exception:  # zipfile, zlib, the XML parser and openpyxl each fail in their own way
        raise InputError("This is not a readable xlsx workbook. Save it again as xlsx or CSV.") from None
    scores = {name: find_header(rows)[0] for name, rows in sheets.items()}
    tables = [name for name, score in scores.items() if score > FEWEST_HEADERS]
    if len(tables) > 1:
        raise InputError(f"Several sheets hold variables: {', '.join(tables)}. Choose one with sheet=.")
    chosen = max(scores, key=scores.__getitem__, default="")
    try:
        return read_table(sheets.get(chosen, []))
    except InputError as error:
        raise InputError(f"Sheet '{chosen}': {error}" if len(sheets) > 1 else str(error)) from None


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[list[Cell]]]:
    from openpyxl import load_workbook

    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    check_count(unpacked, MOST_UNPACKED_BYTES, "The workbook, unpacked,", "bytes")
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        if wanted not in values.sheetnames:
            raise InputError(f"There is no sheet '{wanted}'.{did_you_mean(str(wanted), values.sheetnames)}")
        names = [wanted]
    sheets: dict[str, list[list[Cell]]] = {name: [] for name in names}
    cells = 0
    for name, rows in sheets.items():
        for pair in zip(_rows(values[name]), _rows(formulas[name]), strict=True):
            cells += len(pair[0])
            check_count(cells, MOST_CELLS, "The workbook", "cells or more")
            rows.append([_cell(*both) for both in zip(*pair, strict=True)])
        while rows and all(each.is_blank for each in rows[-1]):
            rows.pop()
    return sheets


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated size is often wrong
    return islice(sheet.iter_rows(), MOST_ROWS + 1)


def _cell(stored: Any, typed: Any) -> Cell:
    value = stored.value
    if value is None:
        is_missing = (
            typed.data_type == "f" and stored.data_type != "str"
        )  # "str" marks a formula that gave ""
        return Cell("", fault=_NO_VALUE * is_missing)
    if stored.data_type == "e":
        return Cell("", fault=f"It holds the error {value}. Correct its formula.")
    if stored.is_date:
        return Cell("", fault="It holds a date. Format the cell as a number, and type the value again.")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell(str(value))
    text = f"{value:.15g}"  # a spreadsheet works to 15 figures, and shows 0.1 + 0.2 as 0.3
    if "%" in stored.number_format.replace('"%"', "").replace("\\%", ""):
        text = f"{Decimal(text).scaleb(2, Context()):f}%"
    return Cell(text, is_number=True)
