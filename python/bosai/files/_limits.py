"""The most that bosai reads. Past any of these it refuses at once, rather than run out of memory."""

FILE_BYTES = 4_000_000_000
MODEL_BYTES = 250_000_000
MODEL_DEPTH = 64
MODEL_VALUES = 50_000_000
ROWS = 50_000_000
COLUMNS = 16_384
CELLS = 1_000_000_000
UNZIPPED_BYTES = 2_000_000_000
SHEET_CELLS = 100_000_000
