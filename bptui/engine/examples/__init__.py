"""The built-in examples and their data."""

from bptui.engine.examples.catalogue import EXAMPLES, LESSON, PAPER_SEED, Example, example_named

__all__ = ["EXAMPLES", "LESSON", "PAPER_SEED", "Example", "example_named"]
