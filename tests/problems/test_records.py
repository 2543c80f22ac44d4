"""Every problem's instances, solutions and results can be drawn and read again."""

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from tests.problems.odd_runs import SEEDS, odd, reference


@pytest.mark.parametrize("problem", PROBLEMS)
def test_presets_draw_by_seed(problem):
    for preset in PROBLEMS[problem].presets:
        first, again, other = (mec.generate(problem, preset, seed) for seed in (3, 3, 4))
        assert first == again
        assert first.checksum != other.checksum


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("suffix", [".json", ".json.gz", ".mat", ".npz"])
def test_instances_solutions_and_results_round_trip(problem, suffix, tmp_path):
    for seed in SEEDS[:6]:
        instance, result = odd(problem, seed), reference(problem, seed)
        instance.save(tmp_path / f"instance{suffix}")
        result.save(tmp_path / f"result{suffix}")
        loaded = mec.load(tmp_path / f"instance{suffix}")
        assert (loaded, loaded.checksum) == (instance, instance.checksum)
        assert mec.load_result(tmp_path / f"result{suffix}") == result
        if result.solution is not None:
            result.solution.save(tmp_path / f"solution{suffix}")
            for name in ("solution", "result"):
                assert mec.check(loaded, tmp_path / f"{name}{suffix}").objective == result.objective
