"""Write the list of the models' components on each problem's page: `python -m validate.model_lists`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import mecmodels as mec
from mecmodels.problems import PROBLEMS

DOCS = Path(__file__).parents[1] / "docs"
_LIST = re.compile(r"(?<=<!-- validate.model_lists -->\n).*(?=<!-- end -->)", re.DOTALL)

_SLOT = {"devices": 2, "subcarriers": 2}
_CELLS = {"users": 4, "servers": 2, "subbands": 2}
_USERS = {"users": 3, "subcarriers": 2}
SAMPLES: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "jtora": [("jtora", _CELLS), ("jtora", _CELLS | {"preset": "unequal"})],
    "ultra-dense": [
        ("ultra-dense", {"offloading_users": 3, "communication_users": 1, "cells": 2, "subchannels": 2})
    ],
    "io-interference": [("io-interference", {"users": 4, "scheduled_count": 2})],
    "cpu-scheduling": [
        ("cpu-scheduling", {"preset": "congested", "jobs": 8, "timing": timing})
        for timing in ("release", "additive")
    ],
    "cloudlet": [("cloudlet", _USERS | {"timing": timing}) for timing in ("release", "additive")],
    "harvesting": [("harvesting-slot", _SLOT), ("harvesting", _SLOT | {"slots": 2})],
}
"""For each page, the arguments of `generate` for small instances that between them have every component."""


def _components(page: str) -> Iterator[tuple[str, Any]]:
    """Each with its model's name. The quantities have a table of their own."""
    for problem, changes in SAMPLES[page]:
        instance, formulations = mec.generate(problem, **changes), PROBLEMS[problem].formulations
        for formulation in formulations:
            for component in mec.build_model(instance, formulation).component_objects():
                if (
                    component.ctype is not pyo.Expression
                    or component.name not in PROBLEMS[problem].variants.quantities
                ):
                    yield (formulation if len(formulations) > 1 else problem), component


def _names(names: Any) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _list(page: str) -> str:
    models_of: dict[tuple[type, str, str], dict[str, None]] = defaultdict(dict)
    for model, component in _components(page):
        models_of[component.ctype, component.name, component.doc][model] = None
    everywhere = {model for models in models_of.values() for model in models}

    variables, others = [], defaultdict[tuple[str, str], list[str]](list)
    kinds = {
        pyo.Constraint: "Constraints",
        pyo.Expression: "Expressions",
        pyo.Param: "Parameters",
        pyo.Var: "Aliases",
        pyo.Set: "Sets",
        pyo.RangeSet: "Sets",
    }
    for (kind, name, doc), models in models_of.items():
        where = "all" if models.keys() == everywhere else _names(models)
        if kind is pyo.Var and doc:
            variables.append(f"| `{name}` | {where} | {doc} |")
        elif kind is not pyo.Objective:
            others[kinds[kind], where].append(name)
    rest = [f"| {kind} | {where} | {_names(names)} |" for (kind, where), names in sorted(others.items())]
    rule = "|---|---|---|"
    lines = [
        "| Variable | In | Index and meaning |",
        rule,
        *variables,
        "",
        "| Kind | In | Names |",
        rule,
        *rest,
    ]
    return "\n" + "\n".join(lines) + "\n\n"


def updated(page: str) -> str:
    """The page's text, with its list as the code now has it."""
    text, found = _LIST.subn(lambda _: _list(page), (DOCS / f"{page}.md").read_text(encoding="utf-8"))
    assert found, f"{page}.md has no place for the list"
    return text


if __name__ == "__main__":
    for name in SAMPLES:
        (DOCS / f"{name}.md").write_text(updated(name), encoding="utf-8", newline="\n")
