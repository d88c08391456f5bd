"""Naive mean field, and TAP, which adds Onsager's reaction term to it."""
