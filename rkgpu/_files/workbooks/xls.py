"""The looks of an xls workbook."""

import io

import xlrd

from .looks import Looks, as_shown, kind_of


def looks_of(content: bytes) -> dict[str, Looks]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    kinds = [kind_of(book.format_map[each.format_key].format_str or "") for each in book.xf_list]
    looks = {}
    for sheet in book.sheets():
        hidden = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        own = looks[sheet.name] = Looks(hidden_rows=hidden)
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                shown = None
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    shown = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif (
                    cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and kinds[cell.xf_index]
                ):
                    shown = as_shown(cell.value, kinds[cell.xf_index], bool(book.datemode))
                if shown is not None:
                    own.cells[row, column] = shown
    return looks
