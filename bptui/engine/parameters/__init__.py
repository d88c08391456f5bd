"""The settings of a run, and the names of its variants."""

from bptui.engine.parameters.definition import (
    DEFAULTS,
    FILE,
    IMAGE,
    PREFERENCES,
    SETTINGS,
    SOLVER_DEFAULTS,
    VARIANT_SETTINGS,
    Parameters,
    all_settings,
    applies,
    defaults_for,
    given_model_parameters,
    setting_named,
)

__all__ = [
    "DEFAULTS",
    "FILE",
    "IMAGE",
    "PREFERENCES",
    "SETTINGS",
    "SOLVER_DEFAULTS",
    "VARIANT_SETTINGS",
    "Parameters",
    "all_settings",
    "applies",
    "defaults_for",
    "given_model_parameters",
    "setting_named",
]
