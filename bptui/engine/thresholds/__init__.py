"""The values of β at which BP changes behaviour."""

from bptui.engine.thresholds.critical import (
    critical_beta,
    guaranteed_beta,
    is_frustrated,
    is_known,
    spin_glass_beta,
)

__all__ = ["critical_beta", "guaranteed_beta", "is_frustrated", "is_known", "spin_glass_beta"]
