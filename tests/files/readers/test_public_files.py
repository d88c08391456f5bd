"""Published files, against their published counts and values."""

import json
import math

import numpy as np
import pytest

from bptui.errors import InputError
from bptui.files.readers import read_file
from tests.files.readers.views import everything
from tests.helpers import SHARED, brute_force, shared

LISTING = SHARED / "networks" / "expected.json"
ENTRIES = json.loads(LISTING.read_text()) if LISTING.exists() else [{"file": "expected.json"}]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_counts_or_refusal(entry):
    path = shared(f"networks/{entry['file']}")
    if "refuse" in entry:
        with pytest.raises(InputError, match=" ".join(entry["refuse"].split()[-3:])):
            read_file(path)
    else:
        model = read_file(path, entry.get("file_format")).model
        assert (model.n, len(model.edges)) == (entry["nodes"], entry["edges"])
        assert len(set(model.names)) == model.n


def test_one_network_published_in_two_formats():
    table = read_file(shared("networks/csv/got-edges.csv"))
    markup = read_file(shared("networks/graphml/got-network.graphml"))
    assert everything(table) == everything(markup)


def test_libdai_exact_marginals():
    model = read_file(shared("networks/libdai/testfast.fg")).model
    lines = shared("networks/libdai/testfast.out").read_text().splitlines()
    first_block = [line for line in lines if line.startswith("# ({x")][: model.n]
    published = [float(line.rstrip(") ").split(",")[-1]) for line in first_block]
    assert (1 + brute_force(model, 1.0)[1]) / 2 == pytest.approx(published, abs=1e-3)


def test_published_partition_function_of_an_open_grid():
    model = read_file(shared("networks/uai/Grids_12.uai")).model
    published = float(shared("networks/uai/Grids_12.uai.PR").read_text().split()[1])
    # Add the spins one at a time, keeping the last ten: the oldest is the one above the new one.
    coupling = dict(zip(map(tuple, model.edges.tolist()), model.couplings, strict=True))
    spin, logs = np.array([-1, 1]), np.full([2] * 10, -10 * math.log(2))
    for node in range(100):
        above = coupling.pop((node - 10, node), 0) * np.outer(spin, spin)
        left = coupling.pop((node - 1, node), 0) * np.outer(spin, spin)
        logs = logs[..., None] + above.reshape(2, *[1] * 9, 2) + left + model.fields[node] * spin
        logs = np.logaddexp(*logs)
    assert not coupling
    log_z = np.logaddexp.reduce(logs.ravel()) + model.constant
    assert log_z / math.log(10) == pytest.approx(published, abs=1e-3)
