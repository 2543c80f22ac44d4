"""Whether the point or the comma in a length such as 1,250 marks decimals or thousands."""

import re

from mecmodels.core.errors import InputError
from mecmodels.io.tables.sites.cells import bare

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


class Marks:
    """A table's other numbers decide: one such as 0,5 shows that the comma marks decimals."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._doubtful: dict[str, tuple[int, str]] = {}
        self._certain: set[str] = set()

    def see(self, line: int, cell: str) -> None:
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark in self._certain:
            return
        if _EITHER.fullmatch(text := bare(cell)):
            self._doubtful.setdefault(mark, (line, text))
        else:
            self._certain.add(mark)

    def doubt(self) -> str | None:
        """Refuse where thousands are likely, and return a warning where they are only possible."""
        for mark, (line, text) in self._doubtful.items():
            if mark in self._certain:
                continue
            doubt = f"line {line}: the {mark!r} in {text} could mark decimals or thousands"
            unusual = mark == "," or self._separator == ";" or "," in self._certain
            if mark == self._separator or (unusual and self._certain):
                raise InputError(f"{doubt}; write {text.replace(mark, '')} or {text.replace(mark, '.')}0")
            # A writer that pads 1.250 with a zero would have padded the whole numbers too.
            if unusual or (self._certain and text.endswith("0")):
                return f"{doubt}; it is read as decimals"
        return None
