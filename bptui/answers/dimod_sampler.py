"""`ground_state` as a sampler of dimod, which need not be installed until one is made."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bptui.answers.outcome import delivered
from bptui.answers.solve.request import MOST_SOLUTIONS, SearchRequest
from bptui.answers.solve.search import for_a_search, search
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.files.readers.starts import start_spins
from bptui.model.ising import IsingModel
from bptui.progress import STOPPABLE

dimod: Any
try:
    import dimod
except ImportError:
    dimod = None
_Sampler: Any = dimod.Sampler if dimod else object

_PARAMETERS = ("num_reads", "time_limit", "seed", "initial_states", "jobs", "progress")


class DimodSampler(_Sampler):
    """A `dimod.Sampler` that returns the best distinct solutions that `ground_state` finds.

    It optimises: its samples are not drawn from a distribution.
    """

    def __init__(self) -> None:
        if dimod is None:
            raise InputError("DimodSampler needs dimod; install it with: pip install dimod")

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in _PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        """The sampler's limits."""
        return {"max_num_reads": MOST_SOLUTIONS}

    def sample(
        self,
        bqm: Any,
        *,
        num_reads: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        initial_states: Any = None,
        jobs: int | None = None,
        progress: bool = False,
        **unknown: Any,
    ) -> Any:
        """A SampleSet of the `num_reads` best distinct solutions, by default one, the best first.

        The best is never worse than any of `initial_states`, which is whatever `dimod.as_samples`
        takes. The set's `info` has `optimal`, `ranked` and `seconds`, as `ground_state` has.
        """
        self.remove_unknown_kwargs(**unknown)
        request = SearchRequest.of(solutions=num_reads, time_limit=time_limit, jobs=jobs)
        if getattr(bqm, "num_variables", None) == 0:
            return dimod.SampleSet.from_samples_bqm([], bqm)
        model = IsingModel.from_dimod(bqm)
        labels = list(bqm.variables)
        if initial_states is not None:
            request = replace(request, starts=_starts(model, bqm, initial_states))
        spec = for_a_search(RunSpec.around(model, seed=seed))
        best = delivered(partial(search, spec, request), None, progress, STOPPABLE)
        values = np.array([s.values if model.terms.is_qubo else s.spins for s in best.solutions])
        info = {"optimal": best.optimal, "ranked": best.ranked, "seconds": best.seconds}
        energies = [each.energy for each in best.solutions]
        return dimod.SampleSet.from_samples((values, labels), bqm.vartype, energies, info=info)


def _starts(model: IsingModel, bqm: Any, states: Any) -> Any:
    try:
        values, labels = dimod.as_samples(states)
    except (TypeError, ValueError) as error:
        raise InputError(f"initial_states must be samples, such as a dictionary: {error}") from None
    if not len(values):
        return None
    # A composite may have fixed some variables, and still hands on the states that it was given.
    places = {label: place for place, label in enumerate(labels)}
    if missing := [label for label in bqm.variables if label not in places]:
        raise InputError(f"initial_states has no value for {missing[0]!r}; give every variable one")
    values = values[:, [places[label] for label in bqm.variables]]
    if np.isin(values, (0, 1)).all():  # dimod's samplers take either type for either model
        values = 2 * values.astype(np.int8) - 1
    return np.array([start_spins(model, row) for row in values])
