"""A program that opens the workbook on its standard input, and prints how many cells its largest sheet spans.

Calamine aborts the process if it cannot allocate what a sheet claims. This one is expendable, and short of memory.
"""

import io
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum

_ALLOWANCE_BYTES = 2 * 1024**3
_BYTES_PER_FILE_BYTE = 50


def _largest_sheet(data: bytes) -> int:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = (sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    ends = (workbook.get_sheet_by_name(name).end for name in names)
    return max(((end[0] + 1) * (end[1] + 1) for end in ends if end), default=0)


def _main() -> None:
    data = sys.stdin.buffer.read()
    with suppress(ImportError, ValueError, OSError):  # Not every system can cap a process.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_ALLOWANCE_BYTES + _BYTES_PER_FILE_BYTE * len(data),) * 2)
    cells = 0
    with suppress(BaseException):  # Damage that raises is reported when the workbook is read.
        cells = _largest_sheet(data)
    sys.stdout.write(str(cells))


if __name__ == "__main__":
    _main()
