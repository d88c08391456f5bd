"""A run before it starts: its settings, checked and completed, and whatever its files held."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.examples import example_named
from bptui.engine.parameters import (
    FILE,
    IMAGE,
    Parameters,
    given_model_parameters,
    setting_named,
)
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.parameters.variants import parse_variant
from bptui.engine.registry import CUSTOM
from bptui.engine.solvers.warm_start import WarmStart
from bptui.engine.trust.advice import default_beta_notice
from bptui.errors import Cancelled, InputError, warn
from bptui.files.readers import Reading, read_file
from bptui.files.readers.wording import Doubt
from bptui.model import denoising
from bptui.model.evidence import with_probabilities
from bptui.model.generators import GRAPHS, random_couplings, random_fields, random_graph
from bptui.model.ising import IsingModel
from bptui.model.terms import DRAWN, TIES, Terms
from bptui.model.ties import SIGNS, scaled
from bptui.numerics.arrays import Floats, Indices
from bptui.settings import as_flag, as_text

if TYPE_CHECKING:
    from bptui.engine.labels.left_out import LabelTest
    from bptui.engine.simulation import Simulation

AS_ASKED = "as you asked"

_GENERATED = ("graph", "nodes", "degree")


@dataclass(frozen=True)
class RunSpec:
    parameters: Parameters
    # What the files held: a model or a picture, or for a generated graph just the evidence.
    source: IsingModel | None = None
    summary: str = ""  # how they were read
    remarks: tuple[str, ...] = ()  # what was guessed, changed or left out
    unused: tuple[str, ...] = ()  # settings that were given, but do not apply
    # What a run takes over from an earlier one.
    built: IsingModel | None = None
    weights: Floats | None = None
    update_list: Indices | None = None
    start: WarmStart | None = None
    beta_is_default: bool = False  # though the couplings are the user's own
    chances: Mapping[int, float] = field(default_factory=dict)  # of evidence, not yet in the model
    labelled: tuple[int, ...] = ()  # the nodes that a table of evidence pinned
    beta_reason: str = ""  # empty while β is only the default
    doubts: tuple[str, ...] = ()  # those of the remarks that may well make an answer wrong
    has_own_couplings: bool = False  # by --couplings
    label_test: LabelTest | None = None  # once it has been made

    @property
    def cautions(self) -> list[str]:
        """What the user must hear of, in Python too."""
        flags = " and ".join(map(as_flag, self.unused))
        ignored = f"Ignored {flags}, which this graph, method and solver do not use."
        if "noise" in self.unused:
            ignored += " --noise is for a picture, given by --image."
        return [*self.remarks, *([ignored] if self.unused else [])]

    @property
    def notices(self) -> list[str]:
        """All that the command line and the app say before a run."""
        told = [text for text in self.cautions if text not in self.summary]
        if (
            self.beta_reason not in ("", AS_ASKED)
            and "configuration" not in self.parameters.kind.has
        ):
            told.append(f"β is {self.parameters.beta:g}, {self.beta_reason}.")
        return list(filter(None, [self.summary, *told]))

    @property
    def beta_notice(self) -> str | None:
        """For a command whose answer depends on β."""
        matters = "configuration" not in self.parameters.kind.has
        return default_beta_notice("--beta 1") if self.beta_is_default and matters else None

    @property
    def notice(self) -> str | None:
        return " ".join(self.notices) or None

    @classmethod
    def of(cls, ties_agree: bool = False, reading: Reading | None = None, **given: Any) -> RunSpec:
        """Check the parameters given, and let an example or a file settle those that are not.

        With `ties_agree`, the edges of a file without weights mean "tend to agree". A
        `reading` stands in for the file.
        """
        given = {name: value for name, value in given.items() if value is not None}
        remarks = apply_variant(given)
        pins, complete = given.pop("pin", {}), with_example(given)  # words need the model first
        parameters = Parameters.of(**complete)
        for name in ("graph", "method", "prefer"):
            if getattr(parameters, name) == CUSTOM:
                raise InputError(
                    f"a custom {name} is passed to Simulation in Python; choose another"
                )
        spec = cls(parameters, remarks=tuple(remarks), unused=tuple(parameters.unused(given)))
        if parameters.image:
            spec = spec._with_picture(complete)
        elif parameters.file is not None:
            spec = spec._with_file(complete, ties_agree, reading)
        check_label_column(complete.get("label_column"), complete.get("evidence"))
        spec = replace(spec._with_evidence(pins), has_own_couplings="couplings" in complete)
        return replace(spec, beta_reason=AS_ASKED * ("beta" in complete))

    @classmethod
    def around(cls, model: IsingModel, **given: Any) -> RunSpec:
        """For a model that the caller has made, and that is used as it is."""
        parameters = given_model_parameters(model, **given)
        unused, why = tuple(parameters.unused(given)), AS_ASKED * (given.get("beta") is not None)
        return cls(parameters, built=model, unused=unused, beta_reason=why)

    @classmethod
    def like(cls, sim: Simulation) -> RunSpec:
        """A new run with this one's model and parameters, from a random start."""
        own = sim.order.weights if sim.parameters.prefer == CUSTOM else None
        spec = cls(sim.parameters, built=sim.model, weights=own, update_list=sim.order.update_list)
        return replace(spec, beta_reason=AS_ASKED)

    def warned(self) -> RunSpec:
        """Itself, after giving its cautions as warnings."""
        for text in self.cautions:
            warn(text)
        return self

    def model(self) -> IsingModel:
        model = self.built or self._made()
        if not self.chances:
            return model
        return with_probabilities(model, self.chances, self.parameters.beta)

    def made_once(self) -> RunSpec:
        """For a caller that needs the model several times."""
        return replace(self, built=self.built or self._made())

    def with_chosen_beta(self, hurried: Cancelled = None) -> RunSpec:
        """At the β that suits the model, unless the user has named one."""
        if self.beta_reason:
            return self
        from bptui.engine.trust.beta import choose_beta

        beta, why = choose_beta(self.built or self._made(), hurried)
        parameters = self.parameters.replace(beta=beta)
        return replace(self, parameters=parameters, beta_reason=why, beta_is_default=False)

    def with_couplings(self, kind: str) -> RunSpec:
        """With the network's own ties made SCALED or OPPOSED."""
        model, p = self.built or self._made(), self.parameters
        built = model.with_couplings(SIGNS[kind] * scaled(model.edges, model.couplings))
        return replace(self, built=built, parameters=p.replace(couplings=kind) if p.file else p)

    def _made(self) -> IsingModel:
        model, pins = self._unpinned(), self.parameters.pins
        return model.with_pins(pins) if pins else model

    def simulation(self, parameters: Parameters | None = None) -> Simulation:
        """The run at its start. A rival has other `parameters`."""
        from bptui.engine.simulation import Simulation
        from bptui.engine.simulation.update_order import UpdateOrder

        model, parameters = self.model(), parameters or self.parameters
        weights = self.weights if parameters.prefer == CUSTOM else None
        update_list = self.update_list if parameters.method == CUSTOM else None
        order = UpdateOrder(model, parameters, weights, update_list)
        return Simulation.from_parameters(model, parameters, order, start=self.start)

    def _unpinned(self) -> IsingModel:
        p, source = self.parameters, self.source
        if p.graph == CUSTOM and source is not None:
            return source
        fields = random_fields(p.field, p.field_std, p.nodes, p.seed)
        if p.graph == IMAGE and source is not None:
            return denoising.noisy_model(source, p.options.get("noise", 0.0), p.seed, fields)
        assert p.couplings is not None
        mean = p.options.get("coupling_mean", 0.0)
        if p.graph in GRAPHS:
            options = p.options_of(GRAPHS[p.graph].options)
            edges = random_graph(p.graph, p.nodes, p.degree, p.seed, **options)
            couplings = random_couplings(p.couplings, len(edges), p.seed, mean)
            couplings = scaled(edges, couplings) if p.couplings in SIGNS else couplings
            model = IsingModel(p.nodes, edges, couplings, fields, terms=Terms(origin=DRAWN))
            if source is None:
                return model
            model = model.with_terms(states=source.terms.states)
            return model.with_evidence(source.fields + fields, source.pins)
        assert source is not None
        if p.couplings == FILE:
            return source.with_added_fields(fields)
        couplings = random_couplings(p.couplings, len(source.edges), p.seed, mean)
        if p.couplings in SIGNS:
            couplings = scaled(source.edges, couplings * source.couplings)
        own, origin = source.terms, TIES if p.couplings in ("ferro", *SIGNS) else DRAWN
        return IsingModel(
            source.n,
            source.edges,
            couplings,
            source.fields + fields,
            names=source.names,
            pins=source.pins,
            terms=Terms(own.labels, own.attributes, own.states, origin=origin),
        )

    def _with_file(
        self, given: dict[str, Any], ties_agree: bool, reading: Reading | None
    ) -> RunSpec:
        _refuse_beside("--file", given, _GENERATED, FILE)
        path = os.path.expanduser(given["file"])  # the form has no shell to do it
        layout = {name: self.parameters.options.get(name) for name in ("columns", "header")}
        reading = reading or read_file(path, self.parameters.file_format, **layout)
        summary, couplings = reading.notice, self.parameters.couplings
        remarks = [*self.remarks, *([reading.notice] if reading.cautions else [])]
        if couplings is None and reading.weighted:
            couplings = FILE
        elif couplings is None and ties_agree:
            couplings = "ferro"
            summary += " It has no weights, so its edges mean that nodes tend to agree."
        elif couplings is None:
            couplings = "gaussian"
            remarks.append(
                "The file has no weights, so couplings are Gaussian, and differ with the seed. "
                "If neighbours tend to agree, add --couplings ferro; to cut the most edges, add "
                "--file-format maxcut."
            )
        elif couplings != FILE:
            summary += f" Couplings are {couplings}, as asked."
        elif not reading.weighted:
            raise InputError(
                f"{given['file']} has no weights; use --couplings gaussian, pm or ferro"
            )
        if couplings == FILE and "coupling_mean" in self.parameters.options:
            raise InputError(
                f"--coupling-mean is added to drawn couplings, and {given['file']} has its own; "
                "drop it, or add --couplings gaussian, pm or ferro"
            )
        parameters = self.parameters.replace(
            file=os.path.abspath(path),
            nodes=reading.model.n,
            couplings=couplings,
            beta=given.get("beta", reading.beta),
            problem=reading.model.problem if couplings == FILE else None,
        )
        guessed = couplings == FILE and given.get("beta", reading.beta) is None
        return replace(
            self,
            parameters=parameters,
            source=reading.model,
            summary=summary,
            remarks=tuple(remarks),
            beta_is_default=guessed,
            doubts=reading.doubts if couplings in (FILE, *SIGNS) else (),
        )

    def _with_picture(self, given: dict[str, Any]) -> RunSpec:
        from bptui.files.readers.picture import read_picture

        _refuse_beside("--image", given, (*_GENERATED, "file", "couplings", "coupling_mean"), IMAGE)
        path = os.path.expanduser(given["image"])
        spins, cautions = read_picture(path)
        parameters = self.parameters.replace(
            image=os.path.abspath(path), nodes=spins.size, beta=given.get("beta", denoising.BETA)
        )
        summary = f"Read {os.path.basename(path)}: {spins.shape[1]:,}×{spins.shape[0]:,} pixels."
        source = denoising.picture_model(spins)
        return RunSpec(parameters, source, summary, (*self.remarks, *cautions), self.unused)

    def _with_evidence(self, pins: Any) -> RunSpec:
        """With the table of `--fields` read, and these pins added to any of an example."""
        spec, options = self, self.parameters.options
        if not (pins or options.keys() & {*TABLES, "pin"}):
            return spec
        nodes = spec.source or IsingModel(spec.parameters.nodes, [], [])
        for option in TABLES:
            if option in options:
                spec = spec.with_table(option, options[option], spec.source or nodes)
        return spec.with_pins(pins, (spec.source or nodes).with_pins(spec.parameters.pins))

    def with_pins(self, pins: Any, model: IsingModel) -> RunSpec:
        """With these pins, in the user's words, among the settings. `model` is without them."""
        spins = model.resolved(pins)
        named = {model.name(model.index(node)): spin for node, spin in spins.items()}
        idle = model.idle_pins(spins)
        parameters = self.parameters.replace(pin=self.parameters.pins | named)
        return replace(self, parameters=parameters, remarks=(*self.remarks, *filter(None, [idle])))

    def with_table(self, option: str, path: str, model: IsingModel) -> RunSpec:
        """Whose `source` is this model with a table of evidence added."""
        from bptui.files.readers.evidence import read_evidence

        path = os.path.abspath(os.path.expanduser(path))
        column = self.parameters.options.get("label_column")
        evidence = read_evidence(path, model, option == "evidence", column)
        return replace(
            self,
            parameters=self.parameters.replace(**{option: path}),
            chances={**self.chances, **evidence.chances},
            labelled=(*self.labelled, *evidence.labelled),
            source=evidence.model,
            summary=f"{self.summary} {evidence.summary}".strip(),
            remarks=(*self.remarks, *evidence.cautions),
            doubts=(
                *self.doubts,
                *(str(text) for text in evidence.cautions if isinstance(text, Doubt)),
            ),
        )


def with_example(given: dict[str, Any]) -> dict[str, Any]:
    """The settings given, on top of those of the example that they name."""
    if given.get("example") is None:
        return given
    own = example_named(given["example"]).settings
    if "graph" in own:
        clashing = ["file", "image"]
    else:  # another picture can take the example's place, but another network lacks its pins
        clashing = [*_GENERATED, "file", "couplings" if "image" in own else "image"]
    for name in clashing if own.keys() & {"graph", "file", "image"} else ():
        if given.get(name) not in (None, own.get(name)):
            raise InputError(f"--{name} does not go with --example {given['example']}; drop one")
    return {**own, **given}


def model_settings(parameters: Parameters) -> dict[str, Any]:
    """The settings that make a model, in the form that `RunSpec.of` takes."""
    values = parameters.flat()
    settings = {name: v for name, v in values.items() if setting_named(name).group == "model"}
    # Spelled out, since a node's own states could be called 0 or 1.
    settings["pin"] = [as_text({name: spin}) for name, spin in parameters.pins.items()] or None
    settings.pop("example", None)  # its settings are among the others
    if parameters.graph in (FILE, IMAGE):
        settings |= dict.fromkeys(_GENERATED)
    return settings | ({} if parameters.graph == CUSTOM else {"seed": parameters.seed})


def gives_model(parameters: Parameters, model: IsingModel, rounding: float = 0.0) -> bool:
    """Whether these settings, with their seed and files, still make this model."""
    try:
        again = RunSpec.of(**model_settings(parameters), beta=parameters.beta).model()
    except InputError:
        return False
    names = ("edges", "couplings", "pins", "constant")
    return (
        (again.n, again.names) == (model.n, model.names)
        and all(np.array_equal(getattr(again, name), getattr(model, name)) for name in names)
        and np.allclose(again.fields, model.fields, rtol=rounding, atol=rounding)
    )


def check_label_column(column: str | None, evidence: object) -> None:
    if column is not None and not isinstance(evidence, str | os.PathLike):
        raise InputError("--label-column names a column of a file; add --evidence FILE")


def _refuse_beside(flag: str, given: dict[str, Any], names: tuple[str, ...], graph: str) -> None:
    for name in names:
        if given.get(name, graph) != graph:
            raise InputError(f"{as_flag(name)} does not go with {flag}; drop one of the two")


def apply_variant(given: dict[str, Any]) -> list[str]:
    """Put the settings that a variant names among those given. Returns what that overrode."""
    if "method" not in given:
        return []
    text = str(given.pop("method"))
    own = parse_variant(text)
    lost = [
        name
        for name in own
        if name in given
        and len({setting_named(name).checked(name, v[name]) for v in (own, given)}) > 1
    ]
    remarks = [f"Ignored {as_flag(n)} {given[n]}, since the method {text} sets it." for n in lost]
    given |= own
    return remarks
