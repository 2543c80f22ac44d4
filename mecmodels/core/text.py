"""Users' text, on its way to a terminal or a page."""


def printable(text: str) -> str:
    """Spell out what a terminal would obey."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
