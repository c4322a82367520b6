"""Reads the sheets of an .xlsx workbook as grids of text."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.routing.tables.grid import Grid, NumberCell, Row, UnsavedFormula, require_extent
from karvan.instances.text.decoding import decode
from karvan.instances.text.files import PathLike, located, read_bytes

MAX_UNPACKED_BYTES = 1 << 28
MAX_PACKING_RATIO = 200  # sheets shrink some ten times, and bombs a thousand

_SMALL_BYTES = 1 << 22
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "save it as .xlsx or .csv"
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')

Cells = dict[int, dict[int, Any]]  # by row number and column position


def content_of(path: PathLike, encoding: str | None = None) -> str | bytes:
    """Return the bytes of a workbook, or the text of any other file."""
    with located(path):
        content = read_bytes(path)
        return content if content.startswith((_ZIP, _OLD_OFFICE)) else decode(content, path, encoding)


def workbook_grids(content: bytes, source: str) -> list[Grid]:
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"this is an old .xls workbook, or one with a password; {_SAVE_AS}, without one")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would not write back
            _require_workbook(archive, len(content))
            sheets = list(_sheets(content, archive, source))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged part raises whatever its parser does
        raise InputError(f"the workbook is damaged or cut off ({type(error).__name__}: {error})") from None
    for grid, has_hidden_rows in sheets:
        if has_hidden_rows:
            warnings.warn(f"{grid.source} has hidden or filtered rows, which count too", stacklevel=2)
    return [grid for grid, _ in sheets if grid.rows]


def _require_workbook(archive: zipfile.ZipFile, packed: int) -> None:
    """Refuse other archives and zip bombs. `zipfile` never unpacks more than a part declares."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"this is an archive or a document, but not an .xlsx workbook; {_SAVE_AS}")
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, MAX_PACKING_RATIO * packed)):
        raise InputError(
            f"the workbook unpacks to {unpacked >> 20:,} MiB; the limit is {MAX_UNPACKED_BYTES >> 20} MiB, "
            f"and {MAX_PACKING_RATIO} times the file's size"
        )


def _sheets(content: bytes, archive: zipfile.ZipFile, source: str) -> Iterator[tuple[Grid, bool]]:
    import openpyxl

    formulas, values = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved, keep_links=False)
        for saved in (False, True)
    )
    # Programs that cannot calculate save a 0 for each formula, and leave this request.
    uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for sheet in formulas.worksheets:
        cells = _cells(sheet)
        has_formulas = any(cell.data_type == "f" for row in cells.values() for cell in row.values())
        saved = _cells(values[sheet.title]) if has_formulas else {}
        texts: Cells = {}
        for number, row in cells.items():
            own = saved.get(number, {})
            texts[number] = {at: _result(cell, own.get(at), uncalculated) for at, cell in row.items()}
        markup = archive.read(sheet._worksheet_path)  # streamed sheets tell of no merged or hidden cells
        _fill_merged(texts, markup)
        rows = [
            Row(number, [row.get(column, "") for column in range(max(row) + 1)])
            for number, row in texts.items()
            if any(row.values())
        ]
        grid = Grid(f"{source}, sheet {sheet.title!r}", rows, sheet=sheet.title)
        yield grid, _HIDDEN_ROW.search(markup) is not None


def _cells(sheet: Any) -> Cells:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # the stated ones may be wrong, or span the whole sheet
    cells, extent = {}, 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        extent += len(row)
        require_extent(number, extent)
        if filled := {column: cell for column, cell in enumerate(row) if cell is not EMPTY_CELL}:
            # A formula that gave empty text has no value, but has this type.
            cells[number] = {at: c for at, c in filled.items() if c.value is not None or c.data_type == "str"}
    return cells


def _fill_merged(texts: Cells, markup: bytes) -> None:
    """Copy the value of a cell that is merged over several rows into each of them."""
    from openpyxl.utils import column_index_from_string

    extent = 0
    for letters, first, last in _MERGED_DOWN.findall(markup):
        column = column_index_from_string(letters.decode()) - 1
        extent += max(0, int(last) - int(first)) * (column + 1)
        require_extent(int(last), extent)
        for number in range(int(first) + 1, int(last) + 1):
            if texts.get(number):
                texts[number][column] = texts.get(int(first), {}).get(column, "")


def _result(cell: Any, saved: Any, uncalculated: bool) -> str:
    if cell.data_type != "f":
        return _text(cell)
    if saved is None or (uncalculated and saved.value == 0):
        return UnsavedFormula(cell.value if isinstance(cell.value, str) else "=...")
    return _text(saved)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, int | float):
        if isinstance(value, float) and not value.is_integer():
            return NumberCell(value)
        zeros = re.fullmatch("0+", cell.number_format or "")  # by which 7 is shown as 007
        return NumberCell(str(int(value)).zfill(len(zeros[0]) if zeros else 0))
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time of 24:00 or more
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00" * (not seconds))
    return unicodedata.normalize("NFC", str(value)).strip()
