"""To and from matrices, dimod and networkx. dimod itself is the judge of signs and offsets."""

import itertools

import dimod
import numpy as np
import pytest
import scipy.sparse

from bptui import BptuiWarning, InputError, IsingModel, solve_exact
from tests.helpers import random_model

J = np.array([[0, 1.5, 0, -2], [1.5, 0, 0.25, 0], [0, 0.25, 0, 0], [-2, 0, 0, 0]])
H = [0.1, -0.2, 0.3, 0.4]
STATES = np.array(list(itertools.product([-1, 1], repeat=4)))


def energy(model, spins):
    return model.mean_energy(spins, np.prod(np.asarray(spins)[model.edges], axis=1))


@pytest.mark.parametrize("shape", [np.asarray, np.triu, np.tril])
@pytest.mark.parametrize(
    "kind", [np.ndarray.tolist, scipy.sparse.csr_matrix, scipy.sparse.coo_array]
)
def test_a_matrix_counts_each_pair_once(shape, kind):
    model = IsingModel.from_matrix(kind(shape(J)), H)
    assert len(model.edges) == 3
    for spins in STATES:
        assert energy(model, spins) == pytest.approx(-spins @ J @ spins / 2 - spins @ H)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[0, 1], [2, 0]], "neither symmetric nor triangular"),
        ([[1, 1], [1, 0]], "diagonal"),
        ([[0, 1, 2]], "square"),
        ([[0, np.nan], [0, 0]], "finite"),
        ([[0, 1j], [0, 0]], "real numbers"),
    ],
)
def test_a_matrix_that_could_mean_two_things_is_refused(matrix, words):
    with pytest.raises(InputError, match=words):
        IsingModel.from_matrix(matrix)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_every_state_has_dimods_energy_in_both_directions(vartype):
    quadratic = {("a", "b"): 1.5, ("c", "a"): -0.75, ("b", "c"): 0.5}
    bqm = dimod.BQM({"a": 0.5, "b": -1, "c": 2, "alone": 0.25}, quadratic, 3.5, vartype)
    model = IsingModel.from_dimod(bqm)
    back = model.to_dimod()
    for spins in STATES:
        state = dict(zip(model.names, spins.tolist(), strict=True))
        own = state if vartype == "SPIN" else {name: (s + 1) // 2 for name, s in state.items()}
        assert energy(model, spins) == pytest.approx(bqm.energy(own))
        assert back.energy(state) == pytest.approx(bqm.energy(own))


def test_pins_reach_dimod_as_its_own_fixed_variables():
    model = random_model(2, n=6, edges=11)
    fixed = model.to_dimod()
    fixed.fix_variables({1: -1, 4: 1})
    pinned = model.pinned({1: -1, 4: 1})
    with pytest.warns(BptuiWarning, match="2 pinned nodes became fields"):
        assert pinned.to_dimod().is_almost_equal(fixed)
    energies = dimod.ExactSolver().sample(fixed).record.energy
    assert solve_exact(pinned, 0.7).log_z == pytest.approx(np.logaddexp.reduce(-0.7 * energies))


def test_a_model_comes_back_from_networkx_with_its_pins_and_constant():
    model = IsingModel(
        4, [(0, 1), (0, 3)], [2, -1], H, names="wxyz", constant=1.5, pins=[0, 1, 0, 0]
    )
    graph = model.to_networkx()
    assert (graph["w"]["z"]["weight"], graph.nodes["x"]) == (-1, {"field": -0.2, "pin": 1})
    back = IsingModel.from_networkx(graph)
    assert (back.names, back.pins.tolist()) == (model.names, [0, 1, 0, 0])
    assert [energy(back, spins) for spins in STATES] == [energy(model, spins) for spins in STATES]
