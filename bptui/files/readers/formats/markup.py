"""Walk through XML without building a tree, within the limits."""

from collections.abc import Callable
from xml.parsers import expat

from bptui.files.readers import file_limits
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.wording import quoted

# The open elements from the root down, without namespace prefixes, each with its attributes.
Path = list[tuple[str, dict[str, str]]]

_CHUNK = 2**20


def walk(source: Source, root: str, close: Callable[[Path, str, int], None]) -> None:
    """Call `close` as each element ends, with the path to it, its own text and its first line.

    Namespaces are ignored: every version of a format has its own, and some files have none.
    """
    text = source.text.lstrip()  # nothing may stand before the XML declaration
    skipped = source.line_at(len(source.text) - len(text)) - 1
    parser = expat.ParserCreate()
    path: Path = []
    lines: list[int] = []
    starts: list[int] = []  # where the text of each open element begins in `pieces`
    pieces: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        lines.append(parser.CurrentLineNumber + skipped)
        if ":" in name:
            name = name.rpartition(":")[2]
        if not path and name != root:
            raise FileError(
                f"expected <{root}>, found {quoted(name)}; check --file-format", lines[0]
            )
        if len(path) >= file_limits.MAX_NESTING:
            raise FileError(
                f"elements nest over {file_limits.MAX_NESTING} deep; flatten them", lines[-1]
            )
        path.append((name, attributes))
        starts.append(len(pieces))

    def end(_: str) -> None:
        first = starts.pop()
        close(path, "".join(pieces[first:]).strip(), lines.pop())
        path.pop()
        del pieces[first:]

    def refuse_entity(*_: object) -> None:
        line = parser.CurrentLineNumber + skipped
        raise FileError("XML entities can expand without bound; write their text in place", line)

    parser.buffer_text = True
    parser.specified_attributes = True  # a DTD's defaults would be copied to every element
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    try:
        for position in range(0, len(text), _CHUNK):
            parser.Parse(text[position : position + _CHUNK], False)
            source.progress.report(position, len(text))
    except expat.ExpatError as error:
        cause = f"invalid XML: {expat.ErrorString(error.code)}; correct it, or export it again"
        raise FileError(cause, error.lineno + skipped) from None
    except UnicodeError:
        raise FileError("the declared encoding gives invalid text; save it as UTF-8", 1) from None
    try:
        parser.Parse("", True)
    except expat.ExpatError:
        raise FileError("the XML is cut short; fetch the file again", source.last_line) from None
