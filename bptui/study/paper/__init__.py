"""The experiments and claims of Ohkubo, Yasuda and Tanaka."""

from bptui.study.paper.experiments import (
    BETAS,
    further_design,
    message_changes,
    paper_design,
    paper_sweeps,
)

__all__ = ["BETAS", "further_design", "message_changes", "paper_design", "paper_sweeps"]
