"""Where the answers in a text table start, and what its columns are called."""

from collections import Counter
from dataclasses import dataclass

from bptui.files.readers.node_table import trimmed
from bptui.files.readers.observations.variable import DASHES, meaning
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.rows import SplitLine
from bptui.files.readers.tables.table import last_comment
from bptui.files.readers.wording import Description, listed, one_line
from bptui.text import counted

_MOST_TITLES, _MOST_SUBTITLES = 20, 3
_USUAL_WORDS = ("y", "n", "yes", "no", "true", "false", *DASHES)
_USUAL_ANSWERS = frozenset([0.0, 1.0, -1.0, *_USUAL_WORDS])


@dataclass(frozen=True)
class TableShape:
    start: int  # how many rows stand above the answers
    header: list[str] | None  # as it is written
    names: list[str]  # a column without one has its number, from 0
    notes: list[str]
    is_commented: bool  # whether the names come from a comment


def find_layout(source: Source, separator: str | None, head: list[SplitLine]) -> TableShape:
    """From the first rows. `source.request.header` says whether there is a header, if known."""
    rows = [cells for _, cells in head]
    if len(rows) < 2:
        raise FileError("found no rows of answers; give one observation on each line")
    width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
    below = [row for row in rows[min(_MOST_TITLES, len(rows) // 2) + 1 :] if len(row) == width]
    seen = answers_in(below, width)
    start = 0
    while start < min(_MOST_TITLES, len(rows) - 1) and _is_title(rows[start], seen):
        start += 1
    notes = [f"skipped {counted(start, 'line')} above the table"] if start else []

    line, first = head[start]
    # R gives its column of row names no title.
    padded = ["", *first] if len(first) == width - 1 else first
    below = [row for row in rows[start + 1 :] if len(row) == width and row != first]
    extra = _further_headers(padded + [""] * (width - len(padded)), rows[start + 1 :], width)
    seen = answers_in(below[extra:], width)
    has_header = source.request.header
    if has_header is None:
        has_header = _is_header(padded, seen, line)
    comment = [cell.strip('"') for cell in last_comment(source, separator)]
    if has_header:
        if padded is not first and len(seen[0]) <= 2:
            raise FileError(
                f"the header has {len(first)} names for {width} columns; name every column", line
            )
        titles = padded + [""] * (width - len(padded))
        if extra:
            titles, start = _with_subtitles(titles, rows[start + 1]), start + extra
            notes.append(f"skipped {counted(extra, 'more header row')}")
    elif source.request.header is None and len(set(comment)) == len(comment) == width:
        titles = comment
        notes.append("took the columns' names from the comment above them")
    else:
        titles = [""] * width
        notes.append(Description(f"no header, so the columns are named 0 to {width - 1}"))
    names = [one_line(title) or str(at) for at, title in enumerate(titles)]
    return TableShape(
        start + has_header, first if has_header else None, names, notes, titles is comment
    )


def refuse_lists(rows: list[list[str]]) -> None:
    """Lists of items differ in length, and an item comes once in each, but in any place."""
    if all(len(row) == 1 for row in rows):
        rows = [row[0].split(",") for row in rows]
    lists = [trimmed(row) for row in rows[1:]]
    places = {(item, at) for row in lists for at, item in enumerate(row)}
    items = {item for item, _ in places}
    if (
        len(set(map(len, lists))) > 1
        and all(len(set(row)) == len(row) for row in lists)
        and len(places) > len(items) > 2
        and not any(meaning(item) in (None, *_USUAL_WORDS) for item in items)
        and max(map(len, lists)) > 2
    ):
        raise FileError(
            "these rows look like lists of items, as in shopping baskets; give each item a column "
            "of its own, with 1 where a row has it and 0 where it has not"
        )


def _further_headers(titles: list[str], rows: list[list[str]], width: int) -> int:
    """How many of these rows go on with the header, as in Qualtrics and SurveyMonkey."""
    whole = [row for row in rows[_MOST_SUBTITLES:] if len(row) == width == len(titles)]
    seen, count = answers_in(whole, width), 0
    while whole and count < _MOST_SUBTITLES and len(row := rows[count]) == width:
        cells = [(c, own) for c, own in zip(map(meaning, row), seen, strict=True) if c is not None]
        answers = [len(own) > 1 for cell, own in cells if cell in own]  # False for a tick
        words = sum(
            isinstance(cell, str) and cell not in own and cell not in _USUAL_ANSWERS
            for cell, own in cells
            if len(own) in (1, 2)
        )
        # The options of tick boxes have no titles, and stand here as they do where ticked.
        options = [cell for title, cell in zip(titles[1:], row[1:], strict=True) if not title]
        are_options = not count and titles[0] and not row[0] and options and all(options)
        is_text = words > (max(sum(answers), 1) if answers else 0)
        if row == titles or not (are_options or is_text):
            break
        count += 1
    return count


def _with_subtitles(titles: list[str], below: list[str]) -> list[str]:
    """A question with several columns has its title over the first, and each one's own below."""
    names, question = [], ""
    ahead = [*zip(titles[1:], below[1:], strict=True), ("", "")]
    for title, own, (following, following_own) in zip(titles, below, ahead, strict=True):
        question = title or question
        is_shared = own and question and not (title and (following or not following_own))
        names.append(f"{question}: {own}" if is_shared else title)
    return names


def answers_in(rows: list[list[str]], width: int) -> list[set[float | str | None]]:
    """The answers in each column."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    return [set(map(meaning, set(cells))) - {None, *DASHES} for cells in columns]


def _is_title(row: list[str], seen: list[set[float | str | None]]) -> bool:
    """A few words, perhaps padded with empty cells, of which none is an answer."""
    filled = [(at, meaning(cell)) for at, cell in enumerate(row) if cell]
    if any(word in _USUAL_ANSWERS or (at < len(seen) and word in seen[at]) for at, word in filled):
        return False
    words = [word for _, word in filled if word is not None]
    if len(row) == len(seen):  # beside an id, the other answers may be missing
        return bool(words) and 2 * len(filled) <= len(seen) and not any(row[2:])
    return len(row) < len(seen) - 1 or len(row) == 1 or (len(row) > len(seen) and all(row))


def _is_header(row: list[str], seen: list[set[float | str | None]], line: int) -> bool:
    """Names do not occur again in their columns, and answers do."""
    named = row[1:] if row[:1] == [""] else row
    counts_up = any(named == [str(k + low) for k in range(len(named))] for low in (0, 1))
    if counts_up and (len(row) > 2 or (2.0 not in seen[-1] and row[-1] == "2")):
        return True  # pandas numbers its columns so
    answers = names = 0
    for cell, values in zip(map(meaning, row), seen, strict=False):
        if cell is None or cell in DASHES or len(values) > 2:
            continue
        if cell in values or (len(values) < 2 and cell in _USUAL_ANSWERS):
            answers += 1
        elif len(values) == 2:
            names += 1
    if not names and not answers:  # then no column has two values, which is refused later
        return not any(meaning(cell) in values for cell, values in zip(row, seen, strict=False))
    if answers and names and (answers >= names or len(set(named)) < len(named)):
        raise FileError(
            f"the first row ({listed(row, 6)}) could be names or answers; "
            "give --header or --no-header",
            line,
        )
    return names > 0
