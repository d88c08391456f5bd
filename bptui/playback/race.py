"""The runs on screen, kept level with each other as they move.

Every move is a generator that yields after each short piece of work, so that the player can draw a
frame or drop the move.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace

from bptui.engine.build import Recipe
from bptui.engine.schedules import CUSTOM
from bptui.engine.simulation import Simulation
from bptui.engine.update_order import Plan
from bptui.model.adjacency import adjacency
from bptui.playback.inspection import inspect
from bptui.playback.launch import Launch, NewRun, Replay
from bptui.playback.lazy_log import Logbook
from bptui.playback.runs import PIECE, LiveTrack, ReplayTrack, Track
from bptui.playback.snapshot import NodeValues, Snapshot, Wants
from bptui.store import replay

Move = Iterator[None]


class Stage:
    """One run, or two in a race. They keep level in iterations or, `by_work`, in work."""

    def __init__(self, launch: Launch, logbook: Logbook, by_work: bool) -> None:
        self.by_work = by_work
        self.replay = isinstance(launch, Replay)
        self.two_models = False
        self.tracks: list[Track]
        if isinstance(launch, Replay):
            stored = [replay.load(logbook.reading().connection, run_id) for run_id in launch.ids]
            self.tracks = [ReplayTrack(each) for each in stored]
            self.two_models = len({each.run["model_id"] for each in stored}) > 1
            self.again = like(stored[0].sim)
            if stored[0].run["exact_log_z"] is not None:
                self.again = replace(self.again, exact=True)
        else:
            self.again = replace(launch, model=launch.model or launch.recipe.model())
            sims = _simulations(self.again)  # all of them first: a refusal must leave no row
            self.tracks = [LiveTrack(sim, logbook.writing) for sim in sims]

    @property
    def at_end(self) -> bool:
        return all(track.timeline.at_end for track in self.tracks)

    @property
    def lead(self) -> Track:
        """The first run that can go on; at the very end, the one that went furthest."""
        going = [track for track in self.tracks if not track.timeline.at_end]
        return going[0] if going else max(self.tracks, key=self._clock)

    def forward(self, entries: int = sys.maxsize) -> Move:
        while entries > 0 and not self.at_end:
            lead = self.lead
            timeline, start = lead.timeline, lead.timeline.position
            timeline.jump(max(min(start + entries, timeline.furthest) - 1, start))
            lead.advance(start + entries - timeline.position)
            entries -= timeline.position - start
            yield from self.level(lead)

    def finish_iteration(self) -> Move:
        yield from self.forward(self.lead.timeline.length - self.lead.sim.cursor)

    def back(self, whole_iteration: bool) -> Move:
        lead = self.lead
        unit = lead.timeline.length if whole_iteration else 1
        yield from self._seek(lead, (lead.timeline.position - 1) // unit * unit)
        yield from self.level(lead)

    def go_to(self, iteration: int) -> Move:
        """To the end of this iteration in the first run that has one, or else to the very end."""
        for track in self.tracks:
            for _ in self._seek(track, iteration * track.timeline.length):
                yield from self.level(track)
            yield from self.level(track)
            if track.sim.iteration == iteration:
                return
        yield from self.forward()

    def level(self, lead: Track) -> Move:
        """Bring the other runs to the same point as this one, or as near as their ends allow."""
        for track in self.tracks:
            timeline = track.timeline
            if track is lead:
                continue
            if not self.by_work:
                position = lead.timeline.position * timeline.length // lead.timeline.length
                yield from self._seek(track, position)
                continue
            goal = lead.sim.message_updates
            known = timeline.position_before_work(goal)
            if track.sim.message_updates > goal or timeline.position < known:
                yield from self._seek(track, known)
            while goal and timeline.advance(PIECE, goal - track.sim.message_updates).size:
                yield
        yield

    def snapshot(self, wants: Wants, playing: bool, seeking: bool, speed: str) -> Snapshot:
        lead, sim = self.lead, self.lead.sim
        entries, hubs = lead.activity()
        nodes = inspection = None
        if wants.model is sim.model and wants.drawn is not None:
            graph, node = adjacency(sim.model), entries.step and entries.step.node
            slots = slice(0) if node is None else slice(*graph.offsets[node : node + 2])
            changes, spins = lead.timeline.latest_changes(wants.drawn), sim.magnetizations()
            nodes = NodeValues(wants.drawn, changes, spins[wants.drawn], graph.neighbour[slots])
        if wants.model is sim.model and wants.inspected is not None:
            inspection = inspect(lead.timeline, wants.inspected)

        labels = [track.sim.parameters.variant for track in self.tracks]
        if len({track.sim.beta for track in self.tracks}) > 1:
            labels = [
                f"{label} β={t.sim.beta:g}" for label, t in zip(labels, self.tracks, strict=True)
            ]
        if len(set(labels)) < len(labels) or (self.replay and len(labels) > 1):
            labels = [f"{label} #{t.run_id}" for label, t in zip(labels, self.tracks, strict=True)]
        return Snapshot(
            tuple(track.view(label) for track, label in zip(self.tracks, labels, strict=True)),
            self.tracks.index(lead),
            hubs,
            entries,
            nodes,
            inspection,
            self.by_work,
            self.replay,
            self.two_models,
            playing,
            seeking,
            speed,
            next(filter(None, (track.warning for track in self.tracks)), None),
            self.again,
        )

    def _clock(self, track: Track) -> float:
        timeline = track.timeline
        return track.sim.message_updates if self.by_work else timeline.position / timeline.length

    @staticmethod
    def _seek(track: Track, position: int) -> Move:
        timeline = track.timeline
        position = min(max(position, 0), timeline.end)
        if position != timeline.position:
            timeline.jump(max(position - 1, 0))  # so that the last entry is seen being done
        while track.advance(position - timeline.position):
            yield


def like(sim: Simulation) -> NewRun:
    """A new run with this one's model and parameters."""
    own = sim.plan.weights if sim.parameters.prefer == CUSTOM else None
    return NewRun(Recipe(sim.parameters), None, False, sim.model, own, sim.plan.update_list)


def _simulations(launch: NewRun) -> list[Simulation]:
    assert launch.model is not None
    sims = []
    for each in launch.contenders():
        weights = launch.weights if each.prefer == CUSTOM else None
        update_list = launch.update_list if each.method == CUSTOM else None
        plan = Plan(launch.model, each, weights, update_list)
        sims.append(Simulation.from_parameters(launch.model, each, plan))
    return sims
