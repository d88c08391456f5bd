"""Designing sweeps, and running them into the log."""
