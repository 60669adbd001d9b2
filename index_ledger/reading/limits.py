"""Bounds on what is read. Each is well above real use, and is stated in docs/your-data.md."""

LONGEST_CELL = 100_000
LONGEST_LINE = 10_000_000
MOST_COLUMNS = 20_000
LARGEST_EXPONENT = 60
DEEPEST_JSON = 20
LARGEST_JSON = 1 << 30
LARGEST_SETTINGS = 16 << 20
MOST_SHEET_CELLS = 50_000_000
MOST_PARQUET_CELLS = 200_000_000
ROWS_SEARCHED_FOR_HEADER = 500
MOST_ROWS_OF_NOTES = 500

DEEPEST_ARCHIVE = 3
MOST_ARCHIVE_MEMBERS = 100_000
LARGEST_UNPACKED = 16 << 30
# Market data packs about tenfold. A small archive may do better, so the ratio counts only above the allowance.
HIGHEST_PACKING_RATIO = 200
UNPACKED_ALLOWANCE = 100 << 20
