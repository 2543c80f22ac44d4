"""The method `model` without a process of its own, whose start takes far longer than a small solve."""

import pkgutil
from unittest import mock

import highspy

import mecmodels as mec
from mecmodels.solvers import process


class _ThisProcess:
    def __init__(self, *_):
        pass

    def call(self, function, *arguments, on_note, **_):
        return pkgutil.resolve_name(function)(on_note, *arguments)

    def kill(self):
        highspy.Highs.resetGlobalScheduler(True)  # HiGHS would keep this solve's number of threads.


def solve_by_model(instance, **options):
    with mock.patch.object(process, "Child", _ThisProcess):
        return mec.solve(instance, "model", **options)
