"""Models as plain values, by node name."""

from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"


def couplings(reading):
    """{"a-b": J}, with the names in the model's order."""
    model = reading.model
    return {
        f"{model.name(i)}-{model.name(j)}": weight
        for (i, j), weight in zip(model.edges.tolist(), model.couplings.tolist(), strict=True)
    }


def everything(reading):
    model = reading.model
    arrays = (model.edges, model.couplings, model.fields)
    return (model.names, *(array.tobytes() for array in arrays), model.constant, reading.weighted)


def by_pair(model):
    """{frozenset of two names: J}, which no order of nodes or edges changes."""
    ends = (frozenset(map(model.name, pair)) for pair in model.edges.tolist())
    return dict(zip(ends, model.couplings.tolist(), strict=True))
