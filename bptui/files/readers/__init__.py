"""Readers of models, evidence, observations and pictures."""

from bptui.files.readers.reading import FORMATS, Reading, read_file

__all__ = ["FORMATS", "Reading", "read_file"]
