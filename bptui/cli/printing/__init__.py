"""Turning results into text, data and files."""
