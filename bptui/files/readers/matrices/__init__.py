"""Matrices in text and in NumPy files."""
