"""Users' text, on its way to a terminal or a page."""

import html
from collections.abc import Mapping


def printable(text: str) -> str:
    """Spell out what a terminal would obey."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def html_facts(facts: Mapping[str, object]) -> str:
    """A table of the facts that are single numbers or texts, for a notebook. It reads none of them as mathematics."""
    lines = [
        f"<tr><th>{html.escape(name)}</th><td>{html.escape(_short(value))}</td></tr>"
        for name, value in facts.items()
        if isinstance(value, str | int | float)
    ]
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def _short(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else printable(str(value))
