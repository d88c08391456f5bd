"""The facts about a model that tell how BP will fare on it."""

from typing import Any

import numpy as np

from bptui.engine.thresholds.critical import (
    critical_beta,
    guaranteed_beta,
    is_frustrated,
    spin_glass_beta,
)
from bptui.model.ising import IsingModel


def profile(model: IsingModel, hubs: int) -> dict[str, Any]:
    degrees, sizes = model.degrees, model.component_sizes
    frustrated = is_frustrated(model)
    return {
        "nodes": model.n,
        "edges": len(model.edges),
        "mean_degree": model.mean_degree,
        "median_degree": float(np.median(degrees)),
        "min_degree": int(degrees.min()),
        "max_degree": int(degrees.max()),
        "hubs": [{"node": model.name(i), "degree": int(degrees[i])} for i in model.hubs(hubs)],
        "components": sizes.size,
        "largest_component": int(sizes.max()),
        "isolated_nodes": int((degrees == 0).sum()),
        "loops": len(model.edges) - model.n + sizes.size,
        "frustrated": bool(frustrated),
        "critical_beta": critical_beta(model),
        "guaranteed_beta": guaranteed_beta(model),
        "glassy": frustrated and critical_beta(model) == spin_glass_beta(model),
    }
