"""Excel's .xlsx, both ways."""

import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence

from openpyxl import Workbook, load_workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from nioa.common.csv_text import as_cell
from nioa.common.errors import InvalidInput, describe_crash
from nioa.worksheets.cell_numbers import Stored

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_CELLS = 10_000_000
_COLUMN_WIDTH = 16


def write_workbook(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Trials", "B2"
    for line, row in enumerate([header, *rows], 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(line, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                # The type keeps `=A1` text in the file, and the prefix keeps it so when the cell is edited.
                cell.data_type, cell.quotePrefix = "s", as_cell(value) != value
            else:
                cell.value = value
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = max(_COLUMN_WIDTH, len(cell.value) + 2)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def check_unpacked_size(data: bytes, most_bytes: int) -> None:
    """What is no archive passes, for its reader to explain."""
    damaged = contextlib.suppress(zipfile.BadZipFile, NotImplementedError, ValueError)
    size = 0
    with damaged, zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > most_bytes:
        raise InvalidInput("FILE", f"unpacks to over {most_bytes >> 20} MB; keep only the trials")


def read_workbook(data: bytes) -> dict[str, list[list[str]]]:
    """Each sheet's rows, by its title. A formula gives the value that was last computed for it."""
    try:
        check_unpacked_size(data, MAX_UNPACKED_BYTES)
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which are not read.
            return _sheets(load_workbook(io.BytesIO(data), read_only=True, data_only=True))
    except InvalidInput:
        raise
    except Exception as error:  # A damaged file can fail anywhere in the library.
        cause = describe_crash(error)[:200]
        raise InvalidInput(
            "FILE", f"is not a readable .xlsx workbook ({cause}); save it as .xlsx or CSV"
        ) from None


def _sheets(book: Workbook) -> dict[str, list[list[str]]]:
    sheets: dict[str, list[list[str]]] = {}
    room = MAX_CELLS
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
        rows = sheets[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            if (room := room - len(row) - 1) < 0:
                raise InvalidInput("FILE", f"has over {MAX_CELLS:,} cells; keep only the trials")
            rows.append(list(map(_text, row)))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))
    return "" if value is None else str(value).strip()
