import inspect

import pytest

from validate.api_page import PAGE, PUBLIC, entries, members, methods, page, sections

CLASSES = {name: kind for name, kind in PUBLIC.items() if inspect.isclass(kind)}
FUNCTIONS = {name: function for name, function in PUBLIC.items() if name not in CLASSES} | {
    f"{owner}.{name}": method for owner, kind in CLASSES.items() for name, method in methods(kind).items()
}


def documented(thing, heading):
    return {name for names, _ in entries(sections(thing).get(heading, "")) for name in names}


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m validate.api_page"


def test_every_name_has_an_example():
    assert [name for name, thing in PUBLIC.items() if "Examples" not in sections(thing)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_parameters_and_returns_are_documented(name):
    signature = inspect.signature(FUNCTIONS[name])
    assert documented(FUNCTIONS[name], "Parameters") == signature.parameters.keys() - {"self"}
    assert ("Returns" in sections(FUNCTIONS[name])) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", CLASSES)
def test_attributes_are_documented(name):
    kind, listed = CLASSES[name], documented(CLASSES[name], "Attributes")
    fields = {*getattr(kind, "model_fields", ()), *getattr(kind, "__dataclass_fields__", ())}
    attributes = fields | members(kind).keys() - methods(kind).keys()
    # Every record has `sizes`, but only an instance's are of use.
    assert attributes - {"sizes"} <= listed <= attributes | inspect.get_annotations(kind).keys()
