"""All that the run screen's panels draw from: a snapshot, and what the user has chosen."""

from dataclasses import dataclass

from bptui.playback.beliefs import BeliefRequest
from bptui.playback.snapshot import RunView, Snapshot
from bptui.text import plain


@dataclass(frozen=True)
class Frame:
    snapshot: Snapshot
    selected: int | None  # a node
    by_spin: bool  # colour the network by magnetization
    beliefs: BeliefRequest  # how the user has sorted, searched and scrolled them

    def name(self, node: int) -> str:
        return plain(self.snapshot.leader.model.name(node))

    def state(self, node: int, spin: int) -> str:
        """A spin of this node in the model's own words."""
        return plain(self.snapshot.leader.model.state_name(node, spin))

    @property
    def sides(self) -> tuple[str, str]:
        """What −1 and +1 are called, if all nodes call them the same."""
        model = self.snapshot.leader.model
        if model.has_own_states and len(model.terms.states) == 1:
            return self.state(0, -1), self.state(0, 1)
        return "−1", "+1"

    def label(self, run: RunView) -> str:
        """For a chart's legend, which a run on its own does not need."""
        return plain(run.label) if len(self.snapshot.runs) > 1 else ""

    def titled(self, title: str) -> str:
        """In a race, panels that describe one run say which."""
        return f"{title} · {self.snapshot.leader.label}" if len(self.snapshot.runs) > 1 else title
