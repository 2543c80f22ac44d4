"""Commands for a person to paste."""

import os
import re
import shlex
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w+=:./-]+", re.ASCII)
_SPECIAL_IN_QUOTES = re.compile(r'["$`\\!]')


def command_line(words: Iterable[str], windows: bool = os.name == "nt") -> str:
    """Quoted for every shell at once where that can be done, and else for this system's."""
    return " ".join(_quoted(word, windows) for word in words)


def _quoted(word: str, windows: bool) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if not windows and _SPECIAL_IN_QUOTES.search(word):
        return shlex.quote(word)
    # Windows halves the backslashes before a quote. A doubled quote keeps cmd.exe inside the string.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
