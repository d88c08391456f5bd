"""A solver written for release 1.1.0. It must stay as it is, and inherit all that it can."""

import numpy as np

from bptui import InputError, RunLog, Simulation, Solver, SolverKind
from tests.releases.programs import glass, going_on, plain


class Cavity(Solver):
    """BP on the odds of messages, in which only + − × ÷ are needed. Message 2e is along edge e."""

    def __init__(self, model, settings):
        super().__init__(model, settings)
        senders = model.edges.ravel()
        self.out = [np.flatnonzero(senders == node) for node in range(model.n)]
        # Rounded, since the last bit of exp differs between machines.
        self.bonds = np.exp(2 * settings.beta * model.couplings).round(9).repeat(2)
        self.biases = np.exp(2 * settings.beta * model.fields).round(9)
        self.now, self.before = np.full((2, model.edges.size), 0.5)

    def odds(self, node):
        odds = self.biases[node]
        for message in self.incoming(node):
            odds *= message / (1 - message)
        return odds

    def sent(self, node):
        into, bonds = self.incoming(node), self.bonds[self.out[node]]
        cavity = self.odds(node) * (1 - into) / into
        return (cavity * bonds + 1) / ((cavity + 1) * (bonds + 1))

    def begin_iteration(self):
        self.before[:] = self.now

    def update(self, nodes):
        for node in nodes:
            self.now[self.out[node]] = self.sent(node)

    def magnetizations(self):
        odds = np.array([self.odds(node) for node in range(self.model.n)])
        return (odds - 1) / (odds + 1)

    def outgoing(self, node):
        return self.now[self.out[node]]

    def incoming(self, node):
        return self.now[self.out[node] ^ 1]

    def messages(self):
        return self.now.reshape(-1, 2).copy()

    def message_changes(self):
        return np.abs(self.now - self.before).reshape(-1, 2)

    def node_changes(self, nodes, saved=None):
        now, before = saved or self.state()
        return np.array([np.abs(now - before)[self.out[node]].mean() for node in nodes])

    def measure(self, record):
        spins = self.magnetizations()
        record["max_change"] = self.message_changes().max()
        record["hub_change"] = self.node_changes(self.model.hubs(1))[0]
        record["q_ea"], record["magnetization"] = (spins * spins).mean(), spins.mean()
        record["log_z"] = self.log_z()

    def residual(self):
        return 2 * float(self.message_changes().mean())

    def fixed_point_error(self):
        moves = [self.sent(node) - self.outgoing(node) for node in range(self.model.n)]
        return 2 * float(np.abs(np.concatenate(moves)).mean())

    def state(self):
        return self.now, self.before

    def energy(self):
        model, spins = self.model, self.magnetizations()
        pairs = model.couplings * spins[model.edges].prod(axis=1)
        return -float(pairs.sum() + (model.fields * spins).sum() + model.constant)

    def log_z(self):
        """Mean field's bound, at these magnetizations."""
        chances = (1 + np.outer([-1, 1], self.magnetizations())) / 2
        return -float((chances * np.log(chances)).sum()) - self.settings.beta * self.energy()


CAVITY = SolverKind("cavity", "BP in plain Python", Cavity, has=("messages", "log_z"))
METHODS = ("B", "residual")
COLUMNS = "status iterations message_updates residual q_ea magnetization log_z energy entropy"


def values(method):
    """What a program finds that has registered CAVITY. It writes runs.db."""

    def new(**more):
        return Simulation(glass(), 0.4, method, seed=1, solver="cavity", **more)

    sim = new()
    sim.iterate()
    found = {"changes_by_receiver": sim.solver.changes_by_receiver(), **going_on(sim)}
    found |= {"results": sim.solver.results(), "caveat": sim.solver.caveat()}
    found["warm_start"] = sim.solver.warm_start().magnetizations
    try:
        new(messages=sim.messages())
    except InputError as error:
        found["resume"] = "cannot start from another run" in str(error)
    with RunLog("runs.db") as log:
        run = log.run(new())
        found["logged"] = {name: log.get(run)[name] for name in COLUMNS.split()}
        found["residuals"] = [row["residual"] for row in log.metrics(run)]
        found["verified"] = log.verify(run).ok
    return plain(found)
