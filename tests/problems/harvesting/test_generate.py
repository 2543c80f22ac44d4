import mecmodels as mec


def test_in_the_default_preset_all_three_modes_occur_and_batteries_bind():
    result = mec.solve(mec.generate("harvesting", slots=30), "fast")
    local, offload = result.solution.local_share.mean(), result.solution.offload_share.mean()
    assert min(local, offload, 1 - local - offload) > 0.03
    assert (
        mec.solve(mec.generate("harvesting", slots=30, battery_j=10), "fast").objective
        < 0.9 * result.objective
    )
