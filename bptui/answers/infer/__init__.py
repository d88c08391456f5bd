"""`infer`: the probabilities of each node, with nothing to choose and with a verdict."""

from bptui.answers.infer.inference import find_answer, infer

__all__ = ["find_answer", "infer"]
