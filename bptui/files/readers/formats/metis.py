"""METIS graphs. Detection reads them too, since only the whole file tells one from an edge list."""

from bptui.files.readers.metis_lists import read_metis as read

__all__ = ["TITLE", "read"]

TITLE = "a METIS graph"
