"""The JSON that `bptui show --model` writes: the arguments of IsingModel."""

import json

from bptui.errors import InputError
from bptui.files.readers.detect import is_dimods_json
from bptui.files.readers.formats import dimod
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.written import with_terms
from bptui.model.ising import IsingModel

TITLE = "bptui's JSON"


def read(source: Source) -> RawGraph:
    if is_dimods_json(source):
        return dimod.read(source)
    try:
        data = json.loads(source.text)
        arrays = data["edges"], data["couplings"], data["fields"]
        model = IsingModel(
            len(data["names"]), *arrays, constant=data["constant"], pins=data["pins"]
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise FileError(
            f"not a whole model as bptui writes it ({error}); write it again with `show --model`",
            getattr(error, "lineno", None),
        ) from None
    names = list(map(str, data["names"]))
    network = RawGraph(names, model.edges.astype("int64"), model.couplings, constant=model.constant)
    network.fields, network.pins, network.ordered = model.fields, model.pins, True
    return with_terms(network, data.get("terms"))
