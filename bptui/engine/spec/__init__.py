"""From flags, files or an earlier run to a Simulation."""
