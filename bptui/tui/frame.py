"""All that the run screen's panels draw from: a snapshot, and what the screen itself knows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bptui.playback.snapshot import Snapshot
from bptui.text import plain

if TYPE_CHECKING:
    from bptui.playback.layout import Layout


@dataclass(frozen=True)
class Frame:
    snapshot: Snapshot
    critical: float | None  # β_c of the first run's model, once it is known
    layout: Layout | None
    selected: int | None  # a node
    by_spin: bool  # colour the network by magnetization

    def name(self, node: int) -> str:
        return plain(self.snapshot.leader.model.name(node))

    def titled(self, title: str) -> str:
        """In a race, panels that describe one run say which."""
        return f"{title} · {self.snapshot.leader.label}" if len(self.snapshot.runs) > 1 else title
