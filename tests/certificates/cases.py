"""Instances with their certificates, which these tests share."""

import json
import tempfile
from functools import cache
from pathlib import Path

import mecmodels as mec
from mecmodels import checker
from mecmodels.problems import PROBLEMS

_DENSE = {"spacing_m": 150, "subbands": 2, "cycles": 3e9}
RECIPES = {
    "tree": ("jtora", "paper", 4, _DENSE | {"users": 7, "servers": 3}),
    "unequal": ("jtora", "unequal", 0, _DENSE | {"users": 7, "servers": 3, "server_cpu_hz": 2e9}),
    "blocks": ("jtora", "paper", 0, _DENSE | {"users": 6, "servers": 5, "subbands": 1}),
    "bounded": ("jtora", "paper", 1, _DENSE | {"users": 5, "servers": 3, "interference": "bounded"}),
    "rates": (
        "ultra-dense",
        "paper",
        0,
        {
            "offloading_users": 3,
            "communication_users": 3,
            "cells": 3,
            "subchannels": 2,
            "noise_dbm_hz": -140,
            "min_rate_bps": 1.5e4,
        },
    ),
    "io": ("io-interference", "weighted", 0, {}),
    "io, fixed count": ("io-interference", "weighted", 0, {"scheduled_count": 9}),
}


def certify(instance, **settings):
    with tempfile.TemporaryDirectory() as folder:
        result = mec.solve(instance, certificate=(path := Path(folder) / "proof.json"), **settings)
        return result, json.loads(path.read_text())


@cache
def case(name):
    """An instance, its optimum by enumeration, and its certificate, which must not be changed."""
    problem, preset, seed, changes = RECIPES[name]
    instance = mec.generate(problem, preset, seed, **changes)
    return instance, mec.solve(instance, "enumerate").objective, certify(instance)[1]


def accepts(instance, certificate):
    try:
        checker.check(instance.to_dict(), certificate)
    except checker.Refused:
        return False
    return True


def with_false_bound(instance, certificate, optimum):
    """It claims a bound that the optimum just beats."""
    sign = PROBLEMS[instance.problem].sense.sign
    return certificate | {"bound": optimum + sign * 1e-9 * abs(optimum), "solution": None}
