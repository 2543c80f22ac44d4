import heapq

import numpy as np

from mecmodels.kernels.heap import push, replace_first

RECORD = np.dtype([("label", float), ("bound", float)])


def test_the_first_record_is_always_the_one_with_the_lowest_bound():
    random = np.random.default_rng(0)
    heap, expected = np.empty(200, RECORD), []
    for label, bound in enumerate(random.random(200)):
        record = np.array([(label, bound)], RECORD)[0]
        if expected and random.random() < 0.5:
            replace_first(heap, len(expected), record)
            heapq.heapreplace(expected, (bound, label))
        else:
            push(heap, len(expected), record)
            heapq.heappush(expected, (bound, label))
        assert (heap[0]["bound"], heap[0]["label"]) == expected[0]
