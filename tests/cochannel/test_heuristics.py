import mecmodels as mec


def test_fast_is_not_misled_where_rates_are_only_just_met():
    instance = mec.generate(
        "ultra-dense",
        seed=110,
        offloading_users=3,
        communication_users=25,
        cells=10,
        subchannels=3,
        min_rate_bps=5000.0,
    )
    assert mec.solve(instance, "fast").objective < 10_000  # By the estimates alone, 21,840.
