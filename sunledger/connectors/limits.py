"""What one file may claim. Each limit is far above real use, and keeps a damaged file from exhausting memory."""

UNPACKED_BYTES = 2 * 1024**3
ARCHIVE_DEPTH = 3
ARCHIVE_MEMBERS = 10_000
COLUMNS = 20_000
NAME_CHARACTERS = 400  # No pattern is tried on a longer column name or tag.
LINE_BYTES = 4 * 1024**2
ROWS_ABOVE_DATA = 500
SHEET_CELLS = 50_000_000
TABLE_CELLS = 400_000_000
FIRST_YEAR = 1980
LAST_YEAR = 2100
SPAN_YEARS = 50
