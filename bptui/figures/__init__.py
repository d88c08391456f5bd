"""Figures of answers, for matplotlib. `layout` needs none, so the app shares it."""
