"""What a file may cost. The largest model is set in `bptui.model.checks`."""

MAX_FILE_BYTES = 2**29
MAX_UNPACKED_BYTES = 2**29
MAX_NESTING = 200  # GML lists and XML elements; real files stay under 20
MAX_DIGITS = 18  # of a count or an index, which then fits 64 bits
