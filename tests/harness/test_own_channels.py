"""A user's own arrays with a preset's other values, and changes that have no effect."""

import warnings

import numpy as np
import pytest
import scipy.io

import mecmodels as mec

pytestmark = pytest.mark.filterwarnings("error::mecmodels.InputWarning")
GAIN = 10 ** np.random.default_rng(0).uniform(-13, -11, (6, 4, 2))
FLAT = GAIN[..., 0]


@pytest.mark.parametrize("preset", ["paper", "paper-small", "unequal"])
def test_the_sizes_follow_from_the_gain_which_is_kept_and_has_no_map(preset):
    instance = mec.generate("jtora", preset, gain=GAIN)
    assert np.array_equal(instance.gain, GAIN)
    assert instance.bandwidth_hz == 20e6
    assert not {"site_positions_m", "user_positions_m"} & instance.meta.keys()


@pytest.mark.parametrize(
    ("problem", "changes", "size"),
    [
        ("ultra-dense", {"gain": GAIN * 1e3, "communication_users": 2}, "6 users, 4 cells, 2 subchannels"),
        ("ultra-dense", {"gain": GAIN * 1e3, "offloads": [1, 0] * 3}, "6 users, 4 cells, 2 subchannels"),
        ("cloudlet", {"gain_to_noise": FLAT * 1e18}, "6 users, 4 subcarriers"),
        ("cloudlet", {"gain_to_noise": FLAT[0] * 1e18, "users": 1}, "1 user, 4 subcarriers"),
        ("harvesting-slot", {"gain": FLAT}, "6 devices, 4 subcarriers"),
        ("harvesting", {"gain": GAIN}, "6 slots, 4 devices, 2 subcarriers"),
        ("io-interference", {"weight": [1, 2, 3]}, "3 users"),
        ("cpu-scheduling", {"saving_j": np.ones((5, 1))}, "5 jobs"),
        ("jtora", {"cycles": [1e9] * 9, "server_cpu_hz": [1e10] * 3}, "9 users, 3 servers, 3 subbands"),
    ],
)
def test_any_array_sets_the_sizes_in_every_problem(problem, changes, size):
    assert mec.generate(problem, **changes).size == size


def test_what_is_assumed_is_said():
    with pytest.warns(mec.InputWarning, match="6 users × 4 servers, and repeated on 2 subbands"):
        assert np.array_equal(mec.generate("jtora", gain=FLAT).gain, np.dstack([FLAT, FLAT]))
    assert mec.generate("jtora", gain=FLAT, subbands=3).subbands == 3
    with pytest.warns(mec.InputWarning, match="the last 1 of 6 users only communicate"):
        assert mec.generate("ultra-dense", gain=FLAT * 1e3, subchannels=2).offloads.sum() == 5


@pytest.mark.parametrize(
    ("problem", "changes", "message"),
    [
        ("jtora", {"users": 4}, "users: is 4, but gain has 6; its axes are users × servers × subbands"),
        ("jtora", {"subbands": 3}, "subbands: is 3, but gain has 2"),
        ("jtora", {"cycles": [1e9] * 5}, "cycles: has values for 5 users, but gain has 6"),
        ("ultra-dense", {"offloading_users": 3, "communication_users": 2}, "offloading_users: is 3"),
    ],
)
def test_sizes_that_contradict_the_gain_are_refused(problem, changes, message):
    with pytest.raises(mec.InputError, match=message):
        mec.generate(problem, gain=GAIN, **changes)


def test_uneven_workloads_follow_the_own_gains():
    instance = mec.generate("jtora", gain=GAIN, odd_cell_workload=2)
    assert np.array_equal(instance.cycles == 2e9, GAIN.mean(axis=2).argmax(axis=1) % 2 == 1)


def test_positions_stored_beside_own_gains_are_not_drawn():
    drawn = mec.generate("jtora", "paper-small")
    old = drawn.replace(gain=GAIN, meta=drawn.meta | {"changes": {"gain": GAIN}})
    local = {"server": [-1] * 6, "subband": [-1] * 6}
    assert ["east" in mec.plot(one, local).axes[0].get_xlabel() for one in (drawn, old)] == [True, False]


@pytest.mark.parametrize("source", ["h.npy", "h.npz", "h.mat", "two.mat:H", "long.csv"])
def test_the_command_line_reads_a_file(source, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", GAIN)
    np.savez("h.npz", GAIN)
    scipy.io.savemat("h.mat", {"H": GAIN, "U": 6})
    scipy.io.savemat("two.mat", {"H": GAIN, "G": 2 * GAIN})
    lines = [f"{j + 1},{u + 1},{s + 1},{value!r}" for (u, s, j), value in np.ndenumerate(GAIN.astype(object))]
    (tmp_path / "long.csv").write_text("\n".join(["Sub-band,user_id,server,h", *reversed(lines)]))
    run = cli("generate", "jtora", "--set", f"gain={source}", "-o", "own.json")
    assert (run.status, run.err) == (0, "")
    assert mec.load("own.json").checksum == mec.generate("jtora", gain=GAIN).checksum


def test_a_choice_among_arrays_is_the_users(tmp_path):
    scipy.io.savemat(tmp_path / "two.mat", {"H": GAIN, "G": 2 * GAIN})
    with pytest.raises(mec.InputError, match="FILE:VARIABLE, among H, G"):
        mec.generate("jtora", gain=tmp_path / "two.mat")
    scipy.io.savemat(tmp_path / "struct.mat", {"channel": {"gain": GAIN}, "distance": FLAT})
    with pytest.raises(mec.InputError, match="among channel, distance"):
        mec.generate("jtora", gain=tmp_path / "struct.mat")
    assert np.array_equal(mec.generate("jtora", gain=f"{tmp_path}/struct.mat:channel.gain").gain, GAIN)


@pytest.mark.parametrize(
    "text",
    [
        "1.5e-12,2e-13\n3e-12,4e-13\n5e-12,0\n",
        "\ufeff# gains\r\n1.5e-12 2e-13\r\n\r\n3e-12  4e-13\r\n5e-12 0",
        "1,5e-12;2e-13;\n3e-12;4e-13;\n5e-12;0;\n",
        "0,1\n1.5e-12,2e-13\n3e-12,4e-13\n5e-12,0\n",
        ",0,1\n0,1.5e-12,2e-13\n1,3e-12,4e-13\n2,5e-12,0\n",
        "user_id,2400,2405\n101,1.5e-12,2e-13\n107,3e-12,4e-13\n109,5e-12,0\n",
        ",index,2.4,2.5\n0,0,1.5e-12,2e-13\n1,1,3e-12,4e-13\n2,2,5e-12,0\n",
        "ue,bs,gain\nUE10,0,5e-12\nUE10,1,0\nUE1,0,1.5e-12\nUE1,1,2e-13\nUE2,0,3e-12\nUE2,1,4e-13\n",
        "1,1.5e-12,2e-13\n2,3e-12,4e-13\n3,5e-12,0\n",
        "Measured gains\nuser\tBS A\tBS B\nann\t1.5e-12\t2e-13\nbob\t3e-12\t4e-13\ncy\t5e-12\t0\n",
        '"V1","V2"\n"1",1.5e-12,2e-13\n"2",3e-12,4e-13\n"3",5e-12,0\n',
    ],
)
def test_a_table_is_read_without_its_labels(text, tmp_path):
    (tmp_path / "h.csv").write_bytes(text.encode())
    gain = mec.generate("jtora", gain=tmp_path / "h.csv", subbands=1).gain
    assert gain[..., 0].tolist() == [[1.5e-12, 2e-13], [3e-12, 4e-13], [5e-12, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1e-12,n/a\n3e-12,4e-13\n", "line 1, column 2: must be a number"),
        ("1e-12,2e-13\n3e-12\n5e-12,1e-12\n", "line 2: has 1 cells"),
        ("1e-12,\n3e-12,4e-13\n", "line 1, column 2"),
        ("101,1e-12\n107,3e-12\n", "column 1: holds another kind of number"),
        ("1,5e-12\n3,2e-12\n", "column 1: holds another kind of number"),
        ("1e-6+2e-6i,1e-6-1e-7i\n", r"is complex; give abs\(h\).\^2"),
        ("user1,user2\n1e-12,2e-12\n", "its columns are the users"),
        ("user,server,h\n0,0,1e-12\n0,1,1e-12\n1,0,1e-12\n", "2 × 2 entries, but its 3 rows give 3"),
        ("-110.5,-120\n-99,-130\n", "not dB"),
        ("2400,2407\n1e-12,2e-12\n3e-12,4e-12\n", "holds another kind of number"),
        ("k,n,v\n0,0,20.5\n0,1,310.25\n1,0,7.5\n1,1,44.5\n", "column 1: holds another kind"),
        ("a,b,mean\n1e-12,3e-12,2e-12\n", "column 3: holds another kind"),
        ("ann,1e-12,3e-12\nMean,1e-12,3e-12\n", "line 2: is a summary"),
        ("user,server,snr_db\n0,0,3\n", "is in dB"),
        ("server,0,1\n0,1e-12,2e-12\n1,3e-12,4e-12\n", "its columns are the users"),
        ("# band 0\n1e-12,2e-12\n# band 1\n3e-12,4e-12\n", "line 3: a comment parts the rows"),
        ("a,b\n", "holds no numbers"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(mec.InputError, match=message):
        mec.generate("jtora", gain=tmp_path / "h.csv", subbands=1)


@pytest.mark.parametrize(
    ("problem", "changes"),
    [
        ("jtora", {"shadowing_db": 4, "gain": GAIN}),
        ("jtora", {"odd_cell_workload": 2, "servers": 1, "users": 3}),
        ("ultra-dense", {"noise_dbm_hz": -120, "noise_w": 1e-11}),
        ("cpu-scheduling", {"slack_runs": 9}),
        ("io-interference", {"weight_spread": 0.5, "weight": 1}),
        ("harvesting-slot", {"mean_battery_j": 1, "battery_j": 0.1}),
    ],
)
def test_a_key_with_no_effect_is_named(problem, changes):
    with pytest.warns(mec.InputWarning, match=f"{next(iter(changes))}: has no effect"):
        mec.generate(problem, **changes)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "sites.csv").write_text("x,y\n0,0\n900,0\n0,900\n900,900\n")
    np.save(tmp_path / "a.npy", GAIN)
    np.save(tmp_path / "b.npy", 2 * GAIN)

    def run(text, **arguments):
        (tmp_path / "s.toml").write_text(
            f'problem = "jtora"\npreset = "paper-small"\nmethods = ["dora"]\n{text}'
        )
        return mec.validate(tmp_path / "s.toml", **arguments)

    return run


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[set]\nsites = "sites.csv"\nnearest = 4\n[sweep]\nservers = [2, 4]',
            "servers: is 2, but nearest is 4",
        ),
        ('[set]\nsites = "sites.csv"\n[sweep]\nspacing_m = [300, 600]', "sweep.spacing_m: has no effect"),
        (
            '[set]\ngain = "a.npy"\n[sweep]\ncycles = [1e9, 2e9]\nshadowing_db = [2, 4]',
            "sweep.shadowing_db: has no",
        ),
        ("gap = 5", "gap: is a share, so it must be below 1; for 5%, give 0.05"),
    ],
)
def test_a_study_that_would_not_vary_what_it_says_is_refused(text, message, study):
    with warnings.catch_warnings(action="ignore"), pytest.raises(mec.InputError, match=message):
        study(text)


def test_a_gap_in_percent_is_refused_everywhere(small, cli):
    with pytest.raises(mec.InputError, match=r"for 1%, give 0\.01"):
        mec.solve(small, gap=1)
    assert cli("validate", "jtora-u6-0", "--gap", 5).status == 2


def test_copies_of_one_instance_do_not_pass_for_a_sample(study):
    with pytest.warns(mec.InputWarning, match="each point has one instance"):
        rows = study('seeds = 10\n[sweep]\ngain = ["a.npy", "b.npy"]').rows
    assert [row.parameters["gain"] for row in rows if row.method == "dora"] == ["a.npy", "b.npy"]
