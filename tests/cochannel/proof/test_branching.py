import numpy as np

from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.proof.branching import split


def test_pairs_are_split_when_only_the_sharing_of_identical_bands_is_fractional():
    triangle = Patterns(np.zeros(3, dtype=int), np.array([[0, 1, -1], [-1, 1, 2], [0, -1, 2]]), np.zeros(3))
    solution = MasterSolution(
        value=0.0,
        patterns=triangle,
        weight=np.full(3, 0.5),
        uncovered=0.0,
        prices=None,
        band_price=None,
        station_price=None,
    )
    rules = BranchingRules(allowed=np.ones((1, 3, 3), dtype=bool), required=np.zeros(3, dtype=bool))
    together, apart = split(rules, solution)
    assert together.admit(triangle).tolist() == [True, False, False]
    assert apart.admit(triangle).tolist() == [False, True, True]
