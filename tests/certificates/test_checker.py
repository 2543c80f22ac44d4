"""Nothing false gets past the checker."""

import copy
import gzip
import json
import shutil
import subprocess
import sys
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

import mecmodels as mec
from mecmodels import checker
from mecmodels.cochannel.models.patterns import every_pattern
from mecmodels.problems.jtora.allocation import network_of as jtora_network
from mecmodels.problems.ultra_dense.allocation import network_of as dense_network
from tests.certificates.cases import RECIPES, accepts, case, certify, with_false_bound

NETWORKS = [name for name in RECIPES if not name.startswith("io")]
LEAF = {"prices": {"user": 0, "count": 0, "load": 0}}
FIELDS = {
    "user",
    "count",
    "load",
    "reach",
    "threshold",
    "stations",
    "links",
    "weights",
    "pairs",
    "blocks",
    "tree",
}


def places(node, field=None):
    """Every entry of a proof, as (the field that it belongs to, its container, its key)."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        own = key if key in FIELDS else field
        yield own, node, key
        if isinstance(value, dict | list):
            yield from places(value, own)


def altered(value, random):
    if isinstance(value, list):
        return [value[::-1], value[1:], value + value[-1:], [altered(item, random) for item in value]][
            random.integers(4)
        ]
    if isinstance(value, dict):
        return {key: item for key, item in value.items() if random.random() < 0.7}
    step = float(random.choice([1e-6, 1e-3, 0.1, 1]) * random.choice([-1, 1]))
    return [value + step, value * (1 + step), -value, 0, int(value) + 1, value * 1e6][random.integers(6)]


@pytest.mark.parametrize("name", RECIPES)
def test_the_true_bound_is_accepted_and_a_slightly_false_one_is_not(name):
    instance, optimum, certificate = case(name)
    found = mec.verify(instance, certificate)
    assert (found.valid, found.objective, found.gap <= 1e-6) == (True, pytest.approx(optimum, rel=1e-6), True)
    assert found.objective_low <= found.objective <= found.objective_high
    assert not accepts(instance, with_false_bound(instance, certificate, optimum))


def test_the_cases_use_every_rule():
    text = json.dumps([case(name)[2] for name in NETWORKS])
    assert all(part in text for part in ('"farkas"', '"tree": [{"user"'))
    blocks = case("blocks")[2]["proof"]["kinds"][0][0]["blocks"]
    assert {len(key.split()) for key in blocks} == {4, 5}


@pytest.mark.parametrize("name", NETWORKS)
def test_no_altered_field_proves_a_false_bound(name):
    instance, optimum, certificate = case(name)
    random, false = np.random.default_rng(0), with_false_bound(instance, certificate, optimum)
    for trial in range(110):
        forged, by_field = copy.deepcopy(false), defaultdict(list)
        for field, container, key in places(forged["proof"]):
            by_field[field].append((container, key))
        own = by_field[sorted(FIELDS)[trial % len(FIELDS)]]
        container, key = own[random.integers(len(own))]
        if random.random() < 0.15:
            del container[key]
        else:
            container[key] = altered(container[key], random)
        assert not accepts(instance, forged)


@pytest.mark.parametrize("name", ["tree", "unequal"])
def test_no_branch_or_pattern_can_be_dropped(name):
    instance, optimum, certificate = case(name)
    tree = certificate["proof"]["tree"]
    leaves = [node for node in tree if "prices" in node]
    for cut in (tree[:-1], tree[1:], tree + leaves[:1], *([leaf] for leaf in leaves), []):
        assert not accepts(instance, certificate | {"proof": certificate["proof"] | {"tree": cut}})
    for field in ("blocks", "pairs", "links"):
        forged = copy.deepcopy(with_false_bound(instance, certificate, optimum))
        for (cluster,) in forged["proof"]["kinds"]:
            cluster[field] = {}
        assert not accepts(instance, forged)
        for (cluster,), (whole,) in zip(forged["proof"]["kinds"], certificate["proof"]["kinds"], strict=True):
            cluster[field] = {key: {"farkas": 1} for key in whole[field]}
        assert not accepts(instance, forged)


@pytest.mark.parametrize("name", NETWORKS)
def test_no_hint_overstates_a_patterns_cost(name):
    instance, random = case(name)[0], np.random.default_rng(0)
    ours = (jtora_network if instance.problem == "jtora" else dense_network)(instance)
    theirs, patterns = checker.PROBLEMS[instance.problem](instance.to_dict()).network(), every_pattern(ours)
    for index in random.integers(len(patterns), size=150):
        links = [(int(user), station) for station, user in enumerate(patterns.users[index]) if user >= 0]
        noise = random.exponential(random.choice([0.01, 1, 30]), 2 * len(links)) * np.repeat(
            [-1, 1], len(links)
        )
        for hint in (noise.tolist(), {"farkas": noise[len(links) :].tolist()}):
            cost = checker.least_cost(theirs, patterns.kind[index], links, [Fraction(1)] * len(links), hint)
            assert checker.lower_end(cost) <= patterns.cost[index] * (1 + 1e-9)


@pytest.mark.parametrize("name", RECIPES)
def test_a_certificate_proves_nothing_false_about_a_slightly_different_instance(name):
    instance, _, certificate = case(name)
    random = np.random.default_rng(0)
    for field in random.choice([f for f in instance.array_fields() if f != "offloads"], 4, replace=False):
        values = getattr(instance, field)
        other = instance.replace(**{field: values * random.uniform(0.98, 1, np.shape(values))})
        optimum = mec.solve(other, gap=1e-9).objective
        assert not accepts(other, with_false_bound(other, certificate, optimum))
        assert "another instance" in mec.verify(other, certificate).reason


@pytest.mark.parametrize(
    ("name", "field", "change"),
    [
        ("tree", "cpu_hz", lambda values: [value * (1 + 1e-11) for value in values]),
        ("tree", "power_w", lambda values: [value and 0.1 * (1 + 1e-15) for value in values]),
        ("tree", "subband", lambda values: [value and 0 for value in values]),
        ("tree", "server", lambda values: [value if value is None else -1 for value in values]),
        ("tree", "power_w", lambda values: [value or 99 for value in values]),
        ("tree", "cpu_hz", lambda values: [value or 1e30 for value in values]),
        ("rates", "cpu_hz", lambda values: [value or 1e30 for value in values]),
        ("io", "scheduled", lambda values: values + values[:1]),
        ("rates", "power_w", lambda values: [value * (1 - 1e-6) for value in values]),
        ("rates", "cpu_hz", lambda values: [0] * len(values)),
        ("io", "compute_s", lambda value: value * (1 + 1e-8)),
        ("io", "offloaded_bits", lambda values: [value + 1e-9 for value in values]),
        ("io, fixed count", "scheduled", lambda values: values[:-1]),
    ],
)
def test_a_solution_gets_no_tolerance(name, field, change):
    instance, _, certificate = case(name)
    solution = certificate["solution"]
    assert not accepts(instance, certificate | {"solution": solution | {field: change(solution[field])}})


def test_a_feasible_instance_is_never_certified_infeasible():
    instance, _, certificate = case("rates")
    hopeless = instance.replace(min_rate_bps=1e6)
    _, refutation = certify(hopeless)
    assert mec.verify(hopeless, refutation).infeasible
    assert not accepts(instance, refutation)
    assert not accepts(instance, certificate | {"bound": None, "solution": None})


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"[]",
        b'{"proof": 1}',
        b"\x1f\x8b\x08",
        b"[" * 100_000,
        b"\xff\xfe\x00",
        b'{"proof": NaN, "bound": Infinity}',
    ],
)
def test_a_malformed_file_is_refused(content, tmp_path, cli):
    (path := tmp_path / "proof.json").write_bytes(content)
    done = cli("verify", "jtora-u6-0", path, "--json")
    assert (done.status, done.json()["valid"], bool(done.json()["reason"])) == (1, False, True)


def test_cut_oversized_and_endless_certificates_are_refused(tmp_path, monkeypatch):
    instance, _, certificate = case("blocks")
    packed, path = gzip.compress(json.dumps(certificate).encode()), tmp_path / "proof.json.gz"
    path.write_bytes(packed[:-20])
    assert "cut short" in mec.verify(instance, path).reason
    path.write_bytes(packed)
    assert mec.verify(instance, path)
    for value in (float("nan"), float("inf"), 10**400, "1", None, True, [1]):
        assert not mec.verify(instance, certificate | {"proof": certificate["proof"] | {"reach": value}})
    monkeypatch.setattr(checker, "MOST_BYTES", 100)
    assert "more than 100 bytes" in mec.verify(instance, path).reason
    monkeypatch.setattr(checker, "FREE_STEPS", 0)
    monkeypatch.setattr(checker, "STEPS_PER_HINT", 0)
    assert "too long" in mec.verify(instance, certificate).reason


def hintless(sizes, pairs=(), tree=()):
    """A true, weak bound on jtora-u70-0. Its first clusters have these sizes, and list all their patterns."""
    stations = iter(range(7))
    clusters = [([next(stations) for _ in range(size)], -1e3) for size in sizes]
    clusters += [([station], 1e3) for station in stations]
    hints = {"links": {}, "weights": {}, "pairs": dict.fromkeys(pairs, 0), "blocks": {}}
    kind = [{"stations": own, "threshold": level, **hints} for own, level in clusters]
    proof = {**LEAF, "reach": 1e9, "kinds": [kind], "tree": list(tree)}
    return {"format": checker.FORMAT, "problem": "jtora", "bound": 1e15, "solution": None, "proof": proof}


@pytest.mark.parametrize(
    ("certificate", "complaint"),
    [
        (hintless([7], pairs=map(str, range(10_000))), "search is too long"),
        (hintless([3], tree=[{"users": [0, 0]}] * 10_000 + [LEAF] * 10_001), "tree is too large"),
        (hintless([], tree=[{"users": [0, 0]}, LEAF] * 10_000 + [LEAF]), "tree is too large"),
        (hintless([0]), "no station"),
    ],
)
def test_a_small_certificate_cannot_ask_for_much_work(certificate, complaint):
    instance = mec.load("jtora-u70-0").to_dict()
    assert checker.check(instance, hintless([1])).bound == 1e15
    with pytest.raises(checker.Refused, match=complaint):
        checker.check(instance, certificate)


def test_only_an_instance_may_unpack_to_far_more_than_its_size(tmp_path):
    (path := tmp_path / "proof.json.gz").write_bytes(gzip.compress(b" " * 5_000_000 + b"[]"))
    assert checker.read(path, is_trusted=True) == []
    assert "holds more than" in mec.verify("jtora-u6-0", path).reason


def test_it_runs_alone_on_an_instance_in_shorthand(tmp_path):
    instance, optimum, certificate = case("tree")
    short = {"gain": instance.gain[..., 0].tolist(), "subbands": 2, "weight": 1, "cycles": 3e9}
    (tmp_path / "instance.json").write_text(json.dumps(instance.to_dict() | short))
    (tmp_path / "proof.json").write_text(json.dumps(certificate))
    shutil.copy(checker.__file__, tmp_path)
    without_us = (
        "import runpy, sys; sys.modules.update(mecmodels=None, numpy=None); "
        "runpy.run_path('checker.py', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", without_us, "instance.json", "proof.json"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)["bound"] == pytest.approx(optimum, rel=1e-6)
