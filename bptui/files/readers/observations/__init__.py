"""Tables of yes/no observations, for `fit`."""

from bptui.files.readers.observations.columns import Observations
from bptui.files.readers.observations.table import fingerprint, read_observations, reading_notice

__all__ = ["Observations", "fingerprint", "read_observations", "reading_notice"]
