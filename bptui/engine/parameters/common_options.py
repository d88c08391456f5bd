"""The options that any run can have, such as evidence. They are logged only when they are given."""

from bptui.engine.examples import EXAMPLES
from bptui.model.terms import PROBLEMS
from bptui.settings import Setting

TABLES = ("fields", "evidence")  # the options that name a table of evidence

COMMON_OPTIONS = {
    "coupling_mean": Setting(float, "A number to add to every random coupling.", group="model"),
    "columns": Setting(
        str,
        "A table's two columns of nodes, and perhaps one of weights, by name or by number from 1.",
        group="model",
        metavar="A,B[,W]",
    ),
    "header": Setting(bool, "Whether the table's first row names its columns.", group="model"),
    "pin": Setting(
        dict,
        "Fix a node at +1, -1 or one of its own words, or free it with 0. "
        "For a QUBO's 0, give -1. Repeatable.",
        needs="NAME=+1 or NAME=-1, once for each node",
        group="model",
        metavar="NAME=+1",
    ),
    "evidence": Setting(
        str,
        "A table of what you know: node, and one of label, spin, probability or field.",
        group="model",
        metavar="FILE",
    ),
    "label_column": Setting(
        str, "The column of --evidence that holds the labels.", group="model", metavar="NAME"
    ),
    "fields": Setting(
        str,
        "A table of node,field to add to the fields, or of node,spin to pin.",
        group="model",
        metavar="FILE",
    ),
    "image": Setting(str, "A two-tone picture to denoise.", group="model", metavar="FILE"),
    "noise": Setting(
        float,
        "First flip this share of the picture's pixels.",
        valid=lambda x: 0 <= x < 0.5,
        needs="at least 0 and below 0.5",
        group="model",
        metavar="P",
    ),
    "example": Setting(
        str, "A built-in model with suitable settings.", choices=EXAMPLES, group="model"
    ),
    "problem": Setting(
        str,
        "What the file asks for, if not the energy.",
        choices=PROBLEMS,
        group="model",
        derived=True,
    ),
    "check": Setting(
        bool, "Measure the error against the exact answer, or else against Monte Carlo.", False
    ),
}
