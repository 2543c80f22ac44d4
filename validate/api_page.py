"""Write `docs/api.md` from the docstrings: `python -m validate.api_page`."""

import doctest
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mecmodels as mec

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
PUBLIC = {name: getattr(mec, name) for name in mec.__all__ if name != "__version__"}

INTERNAL = {
    *("array_fields", "from_fields", "model_config", "to_variables", "within"),  # Record
    *(
        "channel",
        "doubts",
        "doubts_on_axes",
        "may_drop_tasks",
        "shorthands",
        "size_axis",
        "usual",
    ),  # Instance
    *("warn_of_unusual_values", "was_given"),
    *("assignment_fields", "per_assignment", "require_fit"),  # Solution
    *("own_values", "with_own_values", "model_post_init"),
    "label",  # Dataset
    "overview",  # Study
}
"""Members that serve the package itself. Any other without an underscore must be documented."""

_INTRODUCTION = """# Python API

All names are in `mecmodels`, and `mecmodels.__version__` is the release.
Bad input raises [`InputError`](#inputerror). In a signature, `...` stands for an argument that is left out.
`python -m validate.api_page` writes this page from the docstrings.
"""


def sections(documented: Any) -> dict[str, str]:
    """A docstring in NumPy's style, by its headings. The text before the first is under ""."""
    parts = ["", *re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(documented) or "")]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section: str) -> Iterator[tuple[list[str], str]]:
    """Of Parameters or Attributes: names, and the text that they share."""
    for names, text in re.findall(r"^(\S.*)((?:\n .*)+)", section, re.MULTILINE):
        yield names.split(", "), " ".join(text.split())


def members(kind: type) -> dict[str, Any]:
    """What our own classes give `kind`, apart from its fields."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("mecmodels.")]
    found = {name: member for base in ours for name, member in vars(base).items()}
    return {name: member for name, member in found.items() if name[0] != "_" and name not in INTERNAL}


def methods(kind: type) -> dict[str, Any]:
    return {name: member for name, member in sorted(members(kind).items()) if inspect.isfunction(member)}


def _signature(function: Any) -> str:
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in given])
    return str(bare).replace("Ellipsis", "...")


def _table(heading: str, section: str) -> str:
    rows = (f"| `{'`, `'.join(names)}` | {text} |" for names, text in entries(section))
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])


def _code(section: str) -> str:
    """With the import that each example takes for granted, and blank lines where ruff wants them."""
    statements = [example.source for example in doctest.DocTestParser().get_examples(section)]
    imports = "".join(s for s in statements if s.startswith(("import ", "from ")))
    body = "".join(
        f"\n\n{s}\n\n" if s.startswith(("def ", "@")) else s for s in statements if s not in imports
    )
    code = re.sub(r"\n{4,}", "\n\n\n", f"{imports}import mecmodels as mec\n\n{body}")
    return f"```python\n{code}```"


def _paragraphs(name: str, documented: Any, level: str = "##") -> Iterator[str]:
    found = sections(documented)
    yield f"{level} `{name}`"
    if inspect.isfunction(documented):
        yield f"`{name}{_signature(documented)}`"
    yield found[""]
    yield from (_table(title, found[title]) for title in ("Parameters", "Attributes") if title in found)
    if "Returns" in found:
        yield f"**Returns:** {found['Returns']}"
    if "Examples" in found:
        yield _code(found["Examples"])
    if inspect.isclass(documented):
        for method_name, method in methods(documented).items():
            yield from _paragraphs(f"{name}.{method_name}", method, "###")


def page() -> str:
    functions = [name for name in PUBLIC if not inspect.isclass(PUBLIC[name])]
    classes = [name for name in PUBLIC if name not in functions]
    contents = (
        f"**{title}:** " + ", ".join(f"[`{name}`](#{name.lower()})" for name in names)
        for title, names in (("Functions", functions), ("Classes", classes))
    )
    body = (text for name in functions + classes for text in _paragraphs(name, PUBLIC[name]))
    return "\n\n".join([_INTRODUCTION.strip(), *contents, *body]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
