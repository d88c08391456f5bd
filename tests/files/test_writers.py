"""A written model reads back equal, in bptui and in the programs that it is for."""

import networkx as nx
import numpy as np
import pytest
from dimod.serialization import coo

from bptui import InputError, IsingModel, read_file
from bptui.files.writers import MODEL_WRITERS
from tests.helpers import HOSTILE, random_model

pytestmark = pytest.mark.filterwarnings("ignore:dimod text has no pins")

NAMES = [
    HOSTILE.replace("\x1b", ""),
    "a b",
    "#c",
    "Ünï 日本",
    "<&>",
    "007",
    "1e3",
    "vartype=BINARY",
]


def written(model, ending):
    with open(f"model{ending}", "w", encoding="utf-8") as file:
        MODEL_WRITERS[ending](model, file)
    return f"model{ending}"


def terms(model):
    nodes = zip(model.fields.tolist(), model.pins.tolist(), strict=True)
    edges = zip(model.edges.tolist(), model.couplings.tolist(), strict=True)
    return (
        {model.name(node): each for node, each in enumerate(nodes)},
        {frozenset(map(model.name, ends)): coupling for ends, coupling in edges},
        model.constant,
    )


@pytest.mark.parametrize("ending", [each for each in MODEL_WRITERS if each != ".csv"])
@pytest.mark.parametrize("names", [None, list("abcdefgh"), NAMES, range(8, 0, -1)])
def test_everything_in_a_model_reads_back_to_the_bit(ending, names):
    some = random_model(1, n=7, edges=12)
    couplings = [1e-300, 0.0, -1e22, *some.couplings[3:]]
    evidence = {"fields": [*some.fields, 0.0], "pins": [0, 1, 0, 0, -1, 0, 0, 0]}
    for more in ({}, {**evidence, "constant": -1 / 3}):
        model = IsingModel(8, some.edges, couplings, names=names, **more)
        reading = read_file(written(model, ending))
        assert (terms(reading.model), reading.cautions) == (terms(model), ())
        assert np.array_equal(reading.model.edges, model.edges)  # so a seed gives the same run


def test_a_csv_holds_a_plain_network_and_refuses_to_lose_more():
    some = random_model(1, n=7)
    model = IsingModel(7, some.edges, some.couplings, names=["Jon Snow", *"bcdef", "12"])
    assert terms(read_file(written(model, ".csv")).model) == terms(model)
    with pytest.raises(InputError, match="no place for fields"):
        written(some, ".csv")


def test_dimod_reads_the_same_model():
    some = random_model(3, n=7, edges=12)
    model = IsingModel(7, some.edges, [1e-7, *some.couplings[1:]], some.fields)
    with open(written(model, ".dimod")) as file:
        assert coo.load(file) == model.to_dimod()


@pytest.mark.parametrize(
    ("ending", "read"), [(".graphml", nx.read_graphml), (".gexf", nx.read_gexf)]
)
def test_networkx_reads_the_beliefs_that_run_writes(cli, log, ending, read):
    model = random_model(1, n=8, edges=10)
    path = written(IsingModel(8, model.edges, model.couplings, model.fields, names=NAMES), ".json")
    assert cli(f"run --file {path} --beta 0.3 --marginals out{ending}").code == 0
    graph, sim = read(f"out{ending}"), log.load()
    found = {data["label"]: data["magnetization"] for data in graph.nodes.values()}
    assert found == dict(zip(sim.model.names, sim.magnetizations(), strict=True))
    found = [graph[str(i)][str(j)]["correlation"] for i, j in sim.model.edges]
    assert np.array_equal(found, sim.correlations())
    assert terms(read_file(f"out{ending}").model) == terms(sim.model)
