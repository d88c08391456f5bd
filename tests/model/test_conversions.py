"""To and from matrices, dimod and networkx. dimod itself is the judge of signs and offsets."""

import itertools
import warnings

import dimod
import numpy as np
import pandas as pd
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


PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
FRAME = pd.DataFrame(PATH, list("abc"), list("abc"))
SHUFFLED = pd.Series({"c": -3.0, "a": 2.0, "b": 0.5})


@pytest.mark.parametrize(
    ("matrix", "h", "names", "warning"),
    [
        (PATH, SHUFFLED, "abc", None),
        (scipy.sparse.csr_array(PATH), SHUFFLED.convert_dtypes(), "abc", None),
        (pd.DataFrame(PATH), SHUFFLED, "abc", None),
        (FRAME, SHUFFLED, "xyz", None),
        (PATH, SHUFFLED.set_axis([9, 7, 8]), "789", None),
        (PATH, pd.Series([2, 0.5, -3]), "abc", None),
        (PATH, pd.Series([2, 0.5, -3]), [2, 0, 1], "by position"),
        (PATH, SHUFFLED.set_axis([2, 0, 1]), None, "numbers of the nodes"),
        (PATH, SHUFFLED.sort_index(), None, "by position"),
        (PATH, pd.Series([2, 0.5, -3], [1, 5, 9]), None, "by position"),
        (FRAME, pd.Series({"z": 1, **SHUFFLED}), None, "Ignored 1 label"),
    ],
)
def test_a_series_goes_by_its_labels_or_says_that_it_does_not(matrix, h, names, warning):
    with pytest.warns(match=warning) if warning else warnings.catch_warnings(action="error"):
        assert IsingModel.from_matrix(matrix, h, names=names).fields.tolist() == [2, 0.5, -3]


@pytest.mark.parametrize("matrix", [PATH, FRAME])
@pytest.mark.parametrize(("labels", "words"), [("caB", "no label 'b'"), ("cabb", "label twice")])
def test_a_series_with_wrong_labels_is_refused(matrix, labels, words):
    with pytest.raises(InputError, match=words):
        IsingModel.from_matrix(matrix, pd.Series(1.0, list(labels)), names="abc")


@pytest.mark.parametrize("types", ["Int64", "Float64", "boolean", {"a": bool, "b": float}])
def test_a_frame_may_have_any_numeric_columns(types):
    assert IsingModel.from_matrix(FRAME.astype(types)).couplings.tolist() == [1, 1]


def test_a_frames_missing_value_is_named():
    frame = FRAME.astype("Int64")
    frame.loc["b", "c"] = pd.NA
    with pytest.raises(InputError, match=r"J\[1, 2\]"):
        IsingModel.from_matrix(frame)
