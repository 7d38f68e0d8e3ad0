"""Reads lines, loads and profiles from CSV files as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from vocgrid import limits
from vocgrid.errors import InputError
from vocgrid.scenario.problems import Entry
from vocgrid.scenario.text import read_text

# For each kind of file: its table, and the columns by which its header row is recognised.
KINDS = {
    "lines": ("line", {"from", "to"}),
    "loads": ("load", {"name", "bus"}),
    "profiles": ("event", {"time"}),
}
_TEXT_COLUMNS = ("name", "bus", "from", "to", "connected")
_REMARKS = re.compile(r"(note|remark|comment|description)s?")
# A heading may have lost its letter case, which shows in a prefix that no network has.
_MISCASED = re.compile(r"M(?i:ohms?|Ω|h|f|a)|m(?i:w|var)")
_DIGITS = re.compile(r"[-+\N{MINUS SIGN}]?[\d.,]*\d")
_THOUSANDS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Sheet:
    """The cells of a CSV file below its header."""

    path: Path
    delimiter: str
    columns: list[tuple[str, str]]  # the heading, and the unit that it gives
    rows: list[tuple[int, list[str]]]  # the line number, and the cells


def read_table(kind: str, path: Path, targets: dict[str, str]) -> list[Entry]:
    """The rows of a file as tables of a scenario. `targets` maps lower-case names to the names."""
    table, required = KINDS[kind]
    sheet = _read_sheet(path, required)
    rows = list(_values(sheet))
    if kind != "profiles":
        return [Entry(table, {_key(k): v for k, v in row.items()}, place) for place, row in rows]
    events = []
    for place, row in rows:
        timing = {_key(key): row.pop(key) for key in list(row) if _key(key) == "time"}
        for heading, value in row.items():
            name, dot, key = heading.rpartition(".")
            name = name if name in targets.values() else targets.get(name.lower(), name)
            key = key if len(key) == 1 else _key(key)  # R, L, C, J and D are capitals.
            events.append(Entry(table, timing | {"set": name + dot + key, "value": value}, place))
    return events


def _key(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.lower())


def _read_sheet(path: Path, required: set[str]) -> Sheet:
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False
        )
        try:
            for header in islice(reader, 50):
                columns = [_heading(cell) for cell in header]
                if len(columns) > 1 and required <= {_key(name) for name, _ in columns}:
                    rows = [
                        (reader.line_num, cells)
                        for row in islice(reader, 10 * limits.EVENTS)
                        if any(cells := [cell.strip() for cell in row]) and row != header
                    ]
                    if (
                        sum(len(row) for _, row in rows) > 10 * limits.EVENTS
                        or next(reader, None) is not None
                    ):
                        raise InputError(
                            f"{path}: exceeds the limit of {10 * limits.EVENTS:,} cells"
                        )
                    return Sheet(path, delimiter, columns, rows)
        except csv.Error as error:
            raise InputError(f"{path}:{reader.line_num}: {error}") from None
    raise InputError(f"{path}: has no header row with the columns {' and '.join(sorted(required))}")


def _heading(cell: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", cell.strip()[:1000])
    name, unit = (match[1], match[2].strip()) if match else (cell.strip(), "")
    # In a heading in capitals, the S of a time is no siemens.
    return name, unit.lower() if _key(name) == "time" else unit


def _values(sheet: Sheet) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's place and filled cells, numbers with a decimal point and their column's unit."""
    names = [name for name, _ in sheet.columns]
    keys = [_key(name) for name in names if name]
    problems = [
        f"{sheet.path}: the column {key!r} appears twice"
        for key in set(keys)
        if keys.count(key) > 1
    ]
    problems += [
        f"{sheet.path}: the unit {unit!r} of {name!r} is ambiguous in a heading, where letter case "
        "may not tell milli from mega; write mΩ, mH or MW, or put the unit in the cells"
        for name, unit in sheet.columns
        if _MISCASED.fullmatch(unit)
    ]
    remarks = {index for index, name in enumerate(names) if _REMARKS.fullmatch(_key(name))}
    numeric = [
        _key(name).rpartition(".")[2] not in _TEXT_COLUMNS and index not in remarks
        for index, name in enumerate(names)
    ]
    decimals = _decimal_marks(sheet, numeric)
    for line, cells in sheet.rows:
        place, row = f"{sheet.path}:{line}", {}
        for index, cell in enumerate(cells):
            if not cell or index in remarks:
                continue
            if index >= len(names) or not names[index]:
                problems.append(f"{place}: {cell!r} stands in a column with no heading")
                continue
            try:
                unit = sheet.columns[index][1]
                row[names[index]] = _number(cell, unit, decimals) if numeric[index] else cell
            except ValueError as error:
                problems.append(f"{place}: {names[index]}: {error}")
        yield place, row
    if problems:
        raise InputError(*problems)


def _decimal_marks(sheet: Sheet, numeric: list[bool]) -> set[str]:
    """The marks that the file's clear cases use for decimals, or else the delimiter's custom."""
    marks = set()
    for _, cells in sheet.rows:
        for cell, is_number in zip(cells, numeric, strict=False):
            if (
                is_number
                and (digits := _DIGITS.match(cell))
                and not _THOUSANDS.fullmatch(digits[0])
            ):
                found = re.findall("[.,]", digits[0])
                if found and found.count(found[-1]) == 1:
                    marks.add(found[-1])
    return marks or {"," if sheet.delimiter == ";" else "."}


def _number(cell: str, unit: str, decimals: set[str]) -> str:
    cell = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell)
    match = _DIGITS.match(cell)
    if not match:
        return cell
    digits, rest = match[0], cell[match.end() :]
    marks = re.findall("[.,]", digits)
    if _THOUSANDS.fullmatch(digits) and decimals != set(marks):
        whole, fraction = digits.split(marks[0])
        raise ValueError(
            f"{cell!r} is ambiguous: it could be {whole}{fraction} or {whole} and "
            f"{fraction} thousandths; "
            "drop the separator, or add a zero to the decimals"
        )
    if len(marks) > 1:
        if not re.fullmatch(r"\D?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", digits):
            raise ValueError(f"{cell!r} is not a number")
        digits = digits.replace(marks[0], "")
    bare = re.fullmatch(r"([eE][-+]?\d+)?", rest)
    return digits.replace(",", ".") + rest + (f" {unit}" if unit and bare else "")
