"""What is plotted of a sweep, in the terminal and in figure files alike."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plot:
    column: str  # of the report
    title: str  # where {} stands for the baseline
    y_range: tuple[float | None, float | None] = (None, None)

    @property
    def is_ratio(self) -> bool:
        return self.column.endswith("_ratio")


ITERATIONS = Plot("iterations", "Iterations", y_range=(0, None))
WORK = Plot("message_updates", "Message updates", y_range=(0, None))
CONVERGED = Plot("percent_converged", "Converged, %", y_range=(0, 100))
Q_EA = Plot("q_ea", "q_EA", y_range=(0, None))
FREE_ENERGY = Plot("free_energy_per_node", "Free energy per node")
FREE_ENERGY_GAP = Plot("free_energy_gap", "Free energy per node − {}'s, paired")
ITERATION_RATIO = Plot("paired_iteration_ratio", "Iterations ÷ {}'s, paired")
WORK_RATIO = Plot("paired_work_ratio", "Message updates ÷ {}'s, paired")
