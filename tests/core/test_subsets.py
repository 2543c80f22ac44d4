import numpy as np

from mecmodels.core import subsets


def test_masks_behave_as_sets_beyond_64_elements():
    mask = subsets.subset_of(np.array([0, 63, 70]))
    assert subsets.members(mask) == [0, 63, 70]
    assert subsets.members(subsets.without(mask, subsets.subset_of([1, 63]))) == [0, 70]


def test_both_walks_visit_each_subset_once():
    whole = subsets.subset_of([0, 2, 3])
    visited = [whole]
    while visited[-1] != subsets.EMPTY:
        visited.append(subsets.previous_subset(visited[-1], whole))
    assert visited[::-1] == subsets.subsets_within(whole).tolist() == [0, 1, 4, 5, 8, 9, 12, 13]


def test_a_table_and_its_complement_add_up_to_the_whole():
    sums = subsets.subset_sums(np.array([1.0, 10, 100]))
    assert sums[subsets.subset_of([0, 2])] == 101
    assert (sums + subsets.by_complement(sums) == 111).all()
