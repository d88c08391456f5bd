"""Files that are a stream of words, in which line breaks mean nothing."""

import re

from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import is_whole, not_whole
from bptui.files.readers.wording import quoted

_COMMENT = re.compile(r"#.*")
_REPORT_EVERY = 2**16  # words


class Tokens:
    """A cursor over the words. Line numbers are worked out only for a refusal."""

    def __init__(self, source: Source) -> None:
        self._text = _COMMENT.sub("", source.text)
        self.words = self._text.split()
        self.position = self._reported = 0
        self._progress = source.progress

    def take(self, count: int, what: str) -> list[str]:
        start, self.position = self.position, self.position + count
        if self.position > len(self.words):
            raise self.error(f"the file is cut short in {what}; fetch it again")
        if start > self._reported + _REPORT_EVERY:
            self._reported = start
            self._progress.report(start, len(self.words))
        return self.words[start : self.position]

    def whole(self, what: str) -> int:
        (word,) = self.take(1, what)
        if not is_whole(word):
            raise not_whole(word, what, self.line(self.position - 1))
        return int(word)

    def wholes(self, count: int, what: str) -> list[int]:
        words = self.take(count, what)
        if not all(map(is_whole, words)):
            at = [is_whole(word) for word in words].index(False)
            raise not_whole(words[at], what, self.line(self.position - count + at))
        return list(map(int, words))

    def finish(self) -> None:
        if self.position < len(self.words):
            word = quoted(self.take(1, "")[0])
            raise self.error(f"{word} follows the last factor; correct the number of factors")

    def error(self, cause: str) -> FileError:
        """A refusal at the last word taken."""
        return FileError(cause, self.line(self.position - 1))

    def line(self, position: int) -> int:
        left = min(position, len(self.words) - 1)
        for line, text in enumerate(self._text.split("\n"), 1):
            left -= len(text.split())
            if left < 0:
                return line
        return 1
