"""The solvers, each with its own kernels."""
