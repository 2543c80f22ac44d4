"""Real networks, from tables as people save them."""

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.io.tables.sites import read_positions

POINTS = [[48.137, 11.575], [48.146, 11.575], [48.137, 11.59], [48.2, 11.6]]
CLEAN = "name,latitude,longitude\n" + "".join(f"München {i},{a},{b}\n" for i, (a, b) in enumerate(POINTS))


@pytest.fixture
def sites(tmp_path):
    (tmp_path / "sites.csv").write_text(CLEAN, encoding="utf-8")
    return tmp_path / "sites.csv"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("München", "#").encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";")
        .replace(".", ",")
        .replace("latitude;longitude", "Breite;Länge")
        .encode("cp1252"),
        CLEAN.replace("latitude,longitude", "LAT (deg), SiteLng").encode(),
        f"Sites by latitude, longitude\n\n{CLEAN},,\n\n".replace("München 2", '\n"a, b"').encode(),
        ("lon;lat\n" + "".join(f"{b};{a}\n" for a, b in POINTS)).encode(),
    ],
)
def test_every_way_of_saving_gives_the_same_points(content, tmp_path):
    (tmp_path / "s.csv").write_bytes(content)
    assert read_positions(tmp_path / "s.csv").points.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "found no header"),
        ("lat,lon\n", "no rows"),
        ("lat,lon\n1,2\nabc,3", "line 3, lat"),
        ("lat,lon\n144.9,-37.8", "within ±90"),
        ("lat,lon\n48,1,11,5", "more cells than the header"),
        ('x,y\n"1,234",5', "decimals or thousands"),
        ("x (km),y (m)\n1,2", "two units"),
        ("lat,Lat,lon\n1,2,3", "could mean the same"),
    ],
)
def test_a_bad_table_is_explained(text, message, tmp_path):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(mec.InputError, match=message):
        mec.generate("jtora", sites=tmp_path / "s.csv")


@pytest.mark.parametrize("problem", ["jtora", "ultra-dense"])
def test_the_nearest_sites_keep_their_distances(problem, sites, cli, tmp_path):
    cli(
        "generate",
        problem,
        "--sites",
        sites,
        "--near",
        "48.137,11.575",
        "--nearest",
        3,
        "-o",
        tmp_path / "i.json",
    )
    instance = mec.load(tmp_path / "i.json")
    # A degree is 111,195 m northwards, and that times cos(48.137°) eastwards.
    assert np.array(instance.meta["site_positions_m"]) == pytest.approx(
        np.array([[0, 0], [0, 1000.8], [1113.1, 0]]), abs=0.5
    )
    assert instance.gain.shape[1] == 3


def test_users_come_from_their_table_and_from_the_chosen_cells(tmp_path):
    (tmp_path / "s.csv").write_text("x,y\n0,0\n1000,0")
    (tmp_path / "u.csv").write_text("x_m,y_m\n900,0\n100,0\n0,200\n800,50")
    real = {"sites": tmp_path / "s.csv", "user_positions": tmp_path / "u.csv", "shadowing_db": 0}
    assert mec.generate("jtora", **real).users == 4
    instance = mec.generate("jtora", **real, servers=1, near=(0, 0), users=2)
    assert 10 * np.log10(instance.gain[:, 0, 0]) == pytest.approx(-140.7 - 36.7 * np.log10([0.1, 0.2]))
    with pytest.raises(mec.InputError, match="cannot supply 5"):
        mec.generate("jtora", **real, users=5)


def test_a_row_far_from_the_rest_is_reported(sites, cli, tmp_path):
    sites.write_text(CLEAN + "typo,-48.137,11.575\n", encoding="utf-8")
    run = cli("generate", "jtora", "--sites", sites, "-o", tmp_path / "i.json")
    assert (run.status, "1 of 5 rows lie far from the rest: line 6 (-48.137, 11.575)" in run.err) == (0, True)
