"""The registered solvers and schedules, those of other packages included."""

from __future__ import annotations

import keyword
import re
import threading
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any, ClassVar, Protocol, TypeVar

from bptui.errors import InputError, warn
from bptui.settings import Setting

CUSTOM = "custom"  # the logged graph, method or preference of a run that was given its own

# An option becomes a flag, a keyword and a name to sort or group by, so it cannot be one of these.
RESERVED = frozenset(
    """graph nodes degree couplings field field_std file file_format beta solver method seed epsilon
    max_iterations redraw damping prefer bias tag options model weights update_list log watcher
    db json csv as_json as_csv help given vs rival paused exact theme no_braille marginals pairs
    which realizations trace resume jobs scheduler id started_at status edges iterations
    message_updates residual q_ea magnetization log_z energy entropy seconds variant exact_log_z
    exact_max_error exact_mean_error sweep sweep_id realization extra_entries model_id plan_id
    version rules_version uid writer date pin fields image noise example from from_run parent
    messages coupling_mean susceptibility anneal starts restarts check reference magnetization_error
    correlation_error reference_noise reference_equilibrated unconverged_weight equilibrated cut
    optimal restarts_done restarts_at_best problem columns header out
    abs_magnetization abs_magnetization_se specific_heat specific_heat_se binder binder_se
    abs_overlap abs_overlap_se overlap_squared overlap_squared_se overlap_binder overlap_binder_se
    susceptibility_se log_z_se overlap_histogram
    energy_rounding fit evidence label_column solve_report verdict
    verdict_reason estimated_error left_out_accuracy answer_id
    baseline_accuracy cautions chances beta_reason reading path""".split()  # noqa: SIM905
)


class Definition(Protocol):
    """A Schedule or a SolverKind."""

    registry: ClassVar[Registry[Any]]

    @property
    def name(self) -> str: ...

    @property
    def options(self) -> Mapping[str, Setting]: ...


Entry = TypeVar("Entry", bound=Definition)


class Registry(MutableMapping[str, Entry]):
    """Definitions by name. The entry points of `group` load when a name is missed or all listed."""

    def __init__(self, noun: str, group: str) -> None:
        self._noun, self._group = noun, group
        self._entries: dict[str, Entry] = {}
        self._loaded = False
        self._loading = threading.RLock()

    def __getitem__(self, name: str) -> Entry:
        if name not in self._entries:
            self._load_plugins()
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        self._load_plugins()
        return iter(self._entries)

    def __len__(self) -> int:
        self._load_plugins()
        return len(self._entries)

    def __setitem__(self, name: str, entry: Entry) -> None:
        self._entries[name] = entry

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def add(self, entry: Entry) -> None:
        name, noun = entry.name, self._noun
        if self._entries.get(name) is entry:
            return  # a plugin may register itself when it is imported
        if not name.replace("-", "_").isidentifier():
            raise InputError(f"a {noun}'s name is letters, digits, - and _; got {name!r}")
        if name.lower() in {CUSTOM, *map(str.lower, self._entries)}:
            raise InputError(f"the {noun} name {name!r} is taken; choose another")
        for option, setting in entry.options.items():
            _check_option(option, setting)
        self._entries[name] = entry

    def _load_plugins(self) -> None:
        with self._loading:
            if self._loaded:
                return
            self._loaded = True
            from importlib.metadata import entry_points

            try:
                found = entry_points(group=self._group)
            except Exception as error:  # any installed package can have damaged metadata
                warn(f"Skipped all {self._group} plugins, which could not be listed: {error}.")
                return
            for point in sorted(found, key=lambda point: point.name):
                try:
                    register(point.load())
                except (Exception, SystemExit) as error:
                    warn(
                        f"Skipped the {self._noun} plugin {point.name!r} ({point.value}): "
                        f"{type(error).__name__}: {error}. Repair or uninstall its package."
                    )


def register(schedule: Entry) -> Entry:
    """Make a `Schedule` or a `SolverKind` available by its name, and return it.

    Raises InputError if that name, or the name of one of its options, is taken.
    """
    if not isinstance(getattr(schedule, "registry", None), Registry) or isinstance(schedule, type):
        raise InputError(f"expected a Schedule or a SolverKind; got {schedule!r}")
    schedule.registry.add(schedule)
    return schedule


def _check_option(name: str, setting: Setting) -> None:
    if not re.fullmatch("[a-z][a-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(
            f"an option's name is lower-case letters, digits and _, and no keyword; got {name!r}"
        )
    if name in RESERVED:
        raise InputError(f"the option name {name!r} is one of bptui's own; choose another")
    if not isinstance(setting, Setting) or setting.kind not in (int, float, bool, str):
        raise InputError(f"option {name} must be a Setting of kind int, float, bool or str")
    if setting.default is not None:
        setting.checked(name, setting.default)
