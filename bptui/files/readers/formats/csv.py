"""CSV and TSV edge tables. Files named .edges or .txt have commas too, so one reader does both."""

from bptui.files.readers.formats.edgelist import read

__all__ = ["TITLE", "read"]

TITLE = "CSV"
