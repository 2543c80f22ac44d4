"""Every public function gives the same answers from four threads as from one."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pyomo.environ as pyo
import pytest
from flint import ctx

import mecmodels as mec
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS

NAMES = {
    "jtora": "jtora-u6-0",
    "ultra-dense": "ultra-dense-u5-1",
    "io-interference": "io-interference-u12-0",
    "cpu-scheduling": "cpu-scheduling-j12-0",
    "cloudlet": "cloudlet-u7-n4-0",
    "harvesting-slot": "harvesting-slot-d3-k4-0",
    "harvesting": "harvesting-d1-k1-t2-0",
}


@pytest.fixture(autouse=True)
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def require_serial_answers(calls):
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda call: call(), calls))
    np.testing.assert_equal(together, [call() for call in calls])


def facts(result):
    return result.replace(seconds=0, trace={}).to_dict()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_score_check_and_solve(problem):
    # The threads must prove the optimum themselves, so the instance is not the library's.
    entry = LIBRARY.instance(NAMES[problem])
    field = next(name for name in ("noise_w", "saving_j", "uplink_bps", "input_bits") if hasattr(entry, name))
    instance = entry.replace(**{field: getattr(entry, field) * 1.01})
    methods = ["exact", *(name for name, method in PROBLEMS[problem].methods.items() if not method.exact)]
    solutions = [found.discrete() for name in methods[:4] if (found := mec.solve(instance, name).solution)]
    assert solutions
    require_serial_answers(
        [lambda solution=solution: mec.check(instance, solution).to_dict() for solution in solutions * 4]
        + [lambda name=name: facts(mec.solve(instance, name)) for name in methods[:4] for _ in range(4)]
        + [lambda solution=solution: mec.score(instance, solution) for solution in solutions * 8]
    )


@pytest.mark.parametrize("problem", [name for name, problem in PROBLEMS.items() if problem.scorer])
def test_the_compiled_scorers(problem):
    instance, random = mec.generate(problem, seed=1000), np.random.default_rng(0)
    best = mec.solve(instance, "fast").solution
    batches = []
    for _ in range(40):
        orders = np.tile(np.arange(instance.users), (50, 1))
        for order in orders:
            pair = random.choice(instance.users, 2, replace=False)
            order[pair] = order[pair[::-1]]
        batches.append({name: best[name][orders] for name in best.assignment_fields})
    assert len(set(mec.score(instance, batches[0]).tolist())) > 10
    require_serial_answers([lambda batch=batch: mec.score(instance, batch) for batch in batches])


def test_models_files_certificates_figures_and_studies(tmp_path):
    def pairs(model, _):
        model.pairs = pyo.Var(within=pyo.Integers)
        model.whole = pyo.Constraint(expr=model.scheduled_users == 2 * model.pairs)

    def everything(folder):
        instance = mec.generate("io-interference", users=6, seed=1000)
        result, mine = mec.solve(instance, certificate=folder / "proof.json"), mec.extend(instance, pairs)
        mec.plot(instance, result, folder / "plot.svg")
        mec.save_dataset(folder / "data.npz", [instance], [result])
        for suffix in (".lp", ".mps", ".cip", ".gms"):
            mec.export(mine, folder / f"model{suffix}")
        return (
            mec.verify(instance, folder / "proof.json").to_dict(),
            facts(mec.solve(mine)),
            [row.objective for row in mec.validate(instance, ["greedy", "model"]).rows],
            {path.name: path.read_bytes() for path in folder.iterdir()},
        )

    settings = dict(mpl.rcParams), ctx.prec
    require_serial_answers([lambda n=n: everything(tmp_path / str(n)) for n in range(4)])
    assert (dict(mpl.rcParams), ctx.prec) == settings


def run(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_first_calls_of_a_process_may_come_from_threads():
    printed = run(f"""
from concurrent.futures import ThreadPoolExecutor
import mecmodels as mec
def work(name):
    return mec.check(name, mec.solve(name).solution).feasible
with ThreadPoolExecutor(7) as pool:
    print(all(pool.map(work, {list(NAMES.values())})))
""")
    assert printed == "True"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_children_that_are_forked_during_the_first_solve_can_solve():
    printed = run("""
import faulthandler, os, signal, threading, time
import mecmodels as mec
faulthandler.dump_traceback_later(600, exit=True)
def work():
    return mec.solve("io-interference-u12-0", "model").status == "optimal"
(first := threading.Thread(target=work)).start()
children = []
while len(children) < 6:
    time.sleep(0.05)
    if (child := os.fork()) == 0:
        signal.alarm(300)
        os._exit(not work())
    children.append(child)
print({os.waitpid(child, 0)[1] for child in children})
""")
    assert printed == "{0}"


def test_no_import_is_on_a_methods_clock():
    printed = run(f"""
import sys
import mecmodels as mec
from mecmodels.core.deadline import preparation
from mecmodels.problems import PROBLEMS
counted = set()
def note(event, arguments):
    if event == "import" and preparation.depth == 0:
        frame = sys._getframe()
        while frame and frame.f_code.co_qualname != "Job._run":
            frame = frame.f_back
        if frame and "seconds" not in frame.f_locals:
            counted.add(arguments[0])
sys.addaudithook(note)
for problem, name in {NAMES}.items():
    for method in PROBLEMS[problem].methods:
        try:
            mec.solve(name, method, time_limit=0.5)
        except mec.NotApplicable:
            pass
print(sorted(counted))
""")
    assert printed == "[]"
