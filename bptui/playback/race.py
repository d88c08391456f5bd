"""The runs on screen, kept level with each other as they move.

Every move is a generator that yields after each short piece of work, so that the player can draw a
frame or drop the move.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bptui.engine.parameters import IMAGE
from bptui.engine.parameters.variants import short_names
from bptui.engine.spec.continuation import continuation
from bptui.engine.spec.run_spec import RunSpec
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.playback.beliefs import belief_table
from bptui.playback.extras import Extras
from bptui.playback.inspection import inspect
from bptui.playback.launch import Launch, NewRun, Replay
from bptui.playback.pixels import pictures, sampled_lattice
from bptui.playback.runs import LazyLog, LiveRun, PlayedRun, ReplayedRun
from bptui.playback.snapshot import DetailRequest, NodeValues, Snapshot
from bptui.store import iterations, replay
from bptui.store.contents import answer_lines

Move = Iterator[None]


class Race:
    """One run, or two in a race. They keep level in iterations or, `by_work`, in work."""

    def __init__(self, launch: Launch, lazy_log: LazyLog, by_work: bool) -> None:
        self.by_work = by_work
        self.replay = isinstance(launch, Replay)
        self.two_models = False
        self.runs: list[PlayedRun]
        if isinstance(launch, Replay):
            connection = lazy_log.open(create=False).connection
            stored = [replay.load(connection, run_id) for run_id in launch.ids]
            self.runs = [
                ReplayedRun(
                    s, iterations.records(connection, s.run["id"]), answer_lines(connection, s.run)
                )
                for s in stored
            ]
            self.two_models = len({each.run["model_id"] for each in stored}) > 1
            self.again = NewRun(RunSpec.like(stored[0].sim))
            if stored[0].run["exact_log_z"] is not None or stored[0].run["reference"] is not None:
                self.again = replace(self.again, check=True)
        else:
            # Its notices and hints are given once.
            spec = replace(
                launch.spec, summary="", remarks=(), unused=(), built=launch.spec.model()
            )
            self.again = replace(launch, spec=spec, example=None)
            # All of them first, since a refusal must leave no row.
            sims = [spec.simulation(each) for each in launch.contenders()]
            self.runs = [LiveRun(sim, lazy_log) for sim in sims]

    @property
    def at_end(self) -> bool:
        return all(run.timeline.at_end for run in self.runs)

    @property
    def lead(self) -> PlayedRun:
        """The first run that can go on; at the very end, the one that went furthest."""
        going = [run for run in self.runs if not run.timeline.at_end]
        return going[0] if going else max(self.runs, key=self._clock)

    @property
    def model(self) -> IsingModel:
        """The lead's. Stored runs on one model each load a copy, and the first stands for both."""
        return (self.lead if self.two_models else self.runs[0]).sim.model

    def continued(self, **changes: Any) -> NewRun:
        """New runs that go on from the present messages of the lead, with these changes."""
        lead = self.lead
        spec = continuation(lead.sim, lead.uid, **changes)
        if lead is not self.runs[0] and not self.replay:  # the race keeps its sides
            first = self.again.parameters.replace(pin=spec.parameters.pins)
            spec = replace(
                self.again.spec, parameters=first, built=spec.built, chances={}, start=spec.start
            )
        return NewRun(spec, self.again.rival, check=lead.errors is not None)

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
        for run in self.runs:
            for _ in self._seek(run, iteration * run.timeline.length):
                yield from self.level(run)
            yield from self.level(run)
            if run.sim.iteration == iteration:
                return
        yield from self.forward()

    def level(self, lead: PlayedRun) -> Move:
        """Bring the other runs to the same point as this one, or as near as their ends allow."""
        for run in self.runs:
            timeline = run.timeline
            if run is lead:
                continue
            if not self.by_work:
                position = lead.timeline.position * timeline.length // lead.timeline.length
                yield from self._seek(run, position)
                continue
            goal = lead.sim.message_updates
            known = timeline.position_before_work(goal)
            if run.sim.message_updates > goal or timeline.position < known:
                yield from self._seek(run, known)
            while goal and timeline.advance(run.piece, goal - run.sim.message_updates).size:
                yield
        yield

    def snapshot(
        self, details: DetailRequest, extras: Extras, playing: bool, seeking: bool, speed: str
    ) -> Snapshot:
        lead, sim, layout = self.lead, self.lead.sim, extras.layout
        entries, hubs = lead.activity()
        nodes = inspection = beliefs = pixels = None
        exact = lead.errors.reference.magnetizations if lead.errors else None
        cells = details.network_cells
        lattice = None if cells is None else sampled_lattice(sim, cells)
        answer = extras.answer.view
        found = answer.found if answer and not sim.has("configuration") else None
        best = None if found is None else (found.magnetizations, found.learnt)
        if layout is not None:
            graph, node = adjacency(sim.model), entries.step and entries.step.node
            slots = slice(0) if node is None else slice(*graph.offsets[node : node + 2])
            changes, spins = lead.timeline.latest_changes(layout.nodes), sim.magnetizations()
            couplings = sim.model.couplings[layout.edges]
            sent = sim.messages()[layout.edges] if layout.is_small and sim.has("messages") else None
            nodes = NodeValues(
                changes, spins[layout.nodes], graph.neighbour[slots], couplings, sent
            )
        elif details.network_cells is not None and sim.model.grid_width:
            sims = {k: r.sim for k, r in enumerate(self.runs) if r is lead or not self.two_models}
            pixels = pictures(sim.model, sims, sim.parameters.graph == IMAGE, details.network_cells)
        if details.inspecting:
            chosen = details.node if details.network is sim.model.network else None
            inspection = inspect(lead.timeline, chosen)
        if details.beliefs is not None:
            beliefs = belief_table(sim.model, sim.magnetizations(), exact, details.beliefs, best)
            if len(self.runs) > 1 and not self.two_models:
                sides = tuple(run.sim.magnetizations()[beliefs.nodes] for run in self.runs)
                beliefs = replace(beliefs, of_each_run=sides)

        labels = self._labels()
        return Snapshot(
            tuple(
                run.view(label, details.errors)
                for run, label in zip(self.runs, labels, strict=True)
            ),
            self.runs.index(lead),
            hubs,
            entries,
            layout,
            nodes,
            extras.checking,
            answer,
            extras.critical,
            inspection,
            beliefs,
            pixels,
            self.by_work,
            self.replay,
            self.two_models,
            playing,
            seeking,
            speed,
            next(filter(None, (run.warning for run in self.runs)), None),
            self.again,
            lattice,
        )

    def _labels(self) -> list[str]:
        """The shortest names that tell the runs apart."""
        each = [run.sim.parameters for run in self.runs]
        names = short_names(one.variant for one in each)
        labels = [names[one.variant] for one in each]
        if len({one.beta for one in each}) > 1:
            labels = [f"{label} β={one.beta:g}" for label, one in zip(labels, each, strict=True)]
        if len(set(labels)) < len(labels) or (self.replay and len(labels) > 1):
            labels = [f"{label} #{r.run_id}" for label, r in zip(labels, self.runs, strict=True)]
        return labels

    def _clock(self, run: PlayedRun) -> float:
        timeline = run.timeline
        return run.sim.message_updates if self.by_work else timeline.position / timeline.length

    @staticmethod
    def _seek(run: PlayedRun, position: int) -> Move:
        timeline = run.timeline
        position = min(max(position, 0), timeline.end)
        if position != timeline.position:
            timeline.jump(max(position - 1, 0))  # so that the last entry is seen being done
        while run.advance(position - timeline.position):
            yield
