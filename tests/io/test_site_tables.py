"""Tables as they are downloaded: each is read rightly, refused, or warned of."""

import bz2
import gzip
import io
import lzma
import math
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest

import mecmodels as mec
from mecmodels.io.tables.sites import Hints, read_positions
from mecmodels.io.tables.sites.cells import coordinate
from mecmodels.radio.geography import thinned

pytestmark = pytest.mark.filterwarnings("error::mecmodels.InputWarning")

DEGREES = [(52.52, 13.4), (52.525, 13.41), (52.515, 13.395), (52.53, 13.39), (52.51, 13.415)]
METRES = [(0, 0), (700, 150), (-400, 500), (250, -800), (1300, -300)]
CELL = "LTE,262,1,7,{i},0,{b},{a},1000,5,1,1600000000,1600000000,0"


def table(header, row="S{i},{a},{b}", points=DEGREES):
    return header + "\n" + "".join(row.format(i=i, a=a, b=b) + "\n" for i, (a, b) in enumerate(points))


CLEAN, PLANE = table("name,lat,lon"), table("name,x,y", points=METRES)
MERCATOR = [
    (6378137 * math.radians(b), 6378137 * math.log(math.tan(math.radians(45 + a / 2)))) for a, b in DEGREES
]


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def servers(path, **keys):
    return mec.generate("jtora", sites=path, users=3, **keys).gain.shape[1]


READABLE = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode(), preset=0),
    "zip": zipped({"README.txt": "Sites", "a/s.csv": CLEAN, "__MACOSX/a/._s.csv": CLEAN}),
    "units": table("name,lat,lon\n,[deg],°E"),
    "chinese": table("编号,基站纬度（度）,基站经度（度）"),
    "gbk": table("编号,纬度,经度").encode("gbk"),
    "opencellid": table("radio,mcc,net,area,cell,unit,lon,lat,range,samples,a,b,c,d", CELL),
    "no header": table("", CELL),
    "one column": table("time,location(latitude/longitude)", "9:00,{a}/{b}"),
    "one column, reversed": table("id;lng,lat", "{i};{b},{a}"),
    "lettered pair": table("id,position", '{i},"{b}E, {a}N"'),
    "wkt": table("WKT,id", "POINT ({b} {a}),{i}"),
    "radians": table("id,lat_rad,lon_rad", points=np.radians(DEGREES)),
    "e7": table("id,latitudeE7,longitudeE7", points=np.multiply(DEGREES, 1e7)),
    "letters": table("id,x,y", "{i},{b} E,N{a}"),
    "mercator": table("id,x_3857,y_3857", points=MERCATOR),
    "a note of two lines": table("lat,lon,note", '{a},{b},"Mill Lane 1,\n10115 Berlin"'),
    "names like comments": CLEAN.replace("S1", "#1").replace("S2", "#N/A"),
    "a site called Total": CLEAN.replace("S1", "Total"),
    "an average signal": table("lat,lon,signal", "{a},{b},average"),
    "joined files": CLEAN.replace("S3", "\ufeffname,lat,lon\n# the second half\nS3"),
}


@pytest.mark.parametrize("kind", READABLE)
def test_a_table_is_read_in_silence(kind, saved):
    assert read_positions(saved(READABLE[kind])).points == pytest.approx(np.array(DEGREES), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 47.51) for text in ("47°30'36\"N", "N 47 30 36", "47:30:36", "47d30m36s", "47度30分36秒")),
        *((text, -47.51) for text in ("47º 30,6′ S", "W47.51", "-47°30'36''", "−47.51°")),
        ("-0°30'", -0.5),
        *(
            (text, None)
            for text in ("-47.5 S", "47°75'", "47.5°30'", "1 050", "12-05", "8.1 O", "1_0", "inf")
        ),
    ],
)
def test_an_angle_is_read_in_any_spelling_that_has_one_meaning(text, value):
    assert (coordinate(text) or [None])[0] == pytest.approx(value)


def test_hemispheres_can_have_columns_of_their_own(saved):
    points = read_positions(saved("lat,ns,lon,ew\n51.5,N,0.01,W\n51.5,N,0.01,E")).points
    assert points.tolist() == [[51.5, -0.01], [51.5, 0.01]]


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        (CLEAN + "S5,,\nS6,NaN,NaN\nSource: a survey", "3 rows with no position: lines 7, 8, 9", 5),
        (CLEAN.replace("S1", "# S1"), "1 row commented out: line 3", 4),
        (table("lat,lon", "{a},{b}") + "#52.5,13.4", "commented out", 5),
        (PLANE + "Total,1850,-400", "totals or averages: line 7", 5),
        (PLANE.replace("S3", "Subtotal,300,650\nS3"), "totals or averages: line 5", 5),
        (CLEAN + "合计,262.6,67.01\nMean,52.52,13.402", "2 rows of totals", 5),
        (PLANE + ",1850,-450", "is the sum of the rows above", 6),
        (CLEAN + "S5,0,0", "1 row at 0, 0", 5),
        (CLEAN + CLEAN, "10 rows hold 5 distinct sites; dropped 5 repeats", 5),
        (CLEAN + "S0b,52.52002,13.40001", "merged 1 row into a site within 5 m", 5),
        (table("n,x,y", points=[(x + d, y) for x, y in METRES for d in (0, 12)]), "5 groups", 10),
        (table("n,x_m,y_m", points=[(3 * i, 0) for i in range(9)]), "and are kept", 9),
        (table("n,x,y", points=MERCATOR), "1.64 times too long", 5),
        (table("n,lat,lon", points=np.radians(DEGREES)), "site_unit to radians", 5),
        (table("n,lat,lon", points=[(-74, 40.7), (-74.01, 40.71)]), "swapped", 2),
        (table("n,x_deg,y_deg", "{i},{b},{a}"), "x is read as the longitude", 5),
        (table("n,x,y", points=[(13.4051, 52.5201), (2.3522, 48.8566)]), "site_unit to degrees", 2),
        ("x;y\n1,250;2,500\n400,125;900,750", "read as decimals", 2),
    ],
)
def test_a_doubtful_table_is_warned_of(text, message, count, saved):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert servers(saved(text)) == count
    assert message in "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (table("n,X,Y"), {}, "set site_unit to degrees, km or metres"),
        (table("n,x,y", points=np.divide(METRES, 1000) + 5000), {}, "set site_unit to km"),
        (table("n,lat,lon", points=np.multiply(DEGREES, 1e6)), {}, "microdegrees"),
        ("lat,lon\n121.4,31.2", {}, "site_columns=longitude=lat,latitude=lon"),
        ("lat,lon\n13.4E,52.5N", {}, "are swapped"),
        (table("n,location", "{i},{a} {b}"), {}, "either the latitude or the longitude could come first"),
        (table("lat,lon,n", "{a},{b},S{i}").replace("S1", '"Mill'), {}, "line 3: a quote is left open"),
        (CLEAN.replace("S1", '"S1').replace("S3", '"S3'), {}, "line 3: a quote is left open"),
        (CLEAN.replace("S4", '"S4'), {}, "line 6: a quote is left open"),
        ("x;y\n620;140\n1.250;380", {}, "line 3: the '.' in 1.250 could mark decimals or thousands"),
        ("x\ty\n620.5\t140.5\n1,250\t380.5", {}, "line 3: the ','"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut, damaged"),
        (zipped({"[Content_Types].xml": ""}), {}, "not a readable workbook"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), {}, "choose with site_sheet"),
        (CLEAN, {"site_sheet": "a"}, "no effect"),
        (CLEAN, {"user_unit": "km"}, "no effect without user_positions"),
        (CLEAN, {"site_unit": "radiant"}, "did you mean 'radians'"),
        (CLEAN, {"site_columns": "lat,lon"}, "must be latitude=COLUMN"),
        (CLEAN, {"site_columns": "lat=a,lon=b"}, "found no columns 'a' and 'b'"),
        (CLEAN, {"merge_within_m": -1}, "merge_within_m"),
    ],
    ids=lambda value: "packed" if isinstance(value, bytes) else None,
)
def test_a_refusal_names_the_cause(content, keys, message, saved):
    with pytest.raises(mec.InputError, match=message):
        servers(saved(content), **keys)


@pytest.mark.parametrize(
    ("text", "columns", "unit"),
    [
        (table("n,B,L"), {"longitude": "l", "latitude": "B"}, None),
        (table(""), "lat=2,lon=3", None),
        (table("n,B,L"), "lat=2,lon=3", None),
        (table("n,p", "{i},{b} {a}"), "lon=p,lat=p", None),
        (table("n,X,Y", "{i},{b},{a}"), "x=X,y=Y", "degrees"),
        (table("n,lat,lon", points=np.multiply(DEGREES, 1e6)), None, "microdegrees"),
        (table("n,x,y", points=MERCATOR), None, "web-mercator"),
    ],
)
def test_the_user_can_name_the_columns_and_the_unit(text, columns, unit, saved):
    points = read_positions(saved(text), Hints("site", columns, unit)).points
    assert points == pytest.approx(np.array(DEGREES), abs=1e-9)


def test_a_value_beyond_90_is_the_longitude(saved):
    assert read_positions(saved("id,location\n1,121.4/31.2")).points.tolist() == [[31.2, 121.4]]
    assert read_positions(saved("x,y\n31.2,121.4"), Hints(unit="degrees")).points.tolist() == [[31.2, 121.4]]


def test_near_is_in_the_unit_of_the_table(saved):
    path = saved(table("n,x,y\n,km,km", points=np.divide(METRES, 1000)))
    instance = mec.generate("jtora", sites=path, users=3, near=(1.2, -0.3), nearest=1)
    assert np.array(instance.meta["site_positions_m"]).tolist() == [[1300, -300]]


def test_both_tables_can_come_from_one_workbook(saved, cli, tmp_path):
    masts = [["Sites by latitude", "and longitude"], [], ["lat", "lon"], *([str(a), b] for a, b in DEGREES)]
    path = saved(workbook(masts=masts, people=[["B", "L"], *[[52_521_000, 13_401_000]] * 2]))
    users = ["--user-columns", "lat=B,lon=L", "--user-unit", "microdegrees", "--user-sheet", "people"]
    run = cli(
        "generate", "jtora", "--sites", path, "--user-positions", path, *users, "-o", tmp_path / "i.json"
    )
    assert (run.status, run.err, mec.load(tmp_path / "i.json").gain.shape[:2]) == (0, "", (2, 5))


def test_merging_can_be_set_or_turned_off(saved):
    path = saved(PLANE + "again,0,0\nroof,20,0")
    assert servers(path, merge_within_m=0) == 7
    with pytest.warns(mec.InputWarning):
        assert (servers(path), servers(path, merge_within_m=25)) == (6, 5)


def test_thinning_keeps_the_length_of_a_chain_and_one_point_of_a_crowd():
    assert thinned(np.array([[3.0 * i, 0] for i in range(7)]), 5).tolist() == [0, 2, 4, 6]
    assert thinned(np.random.default_rng(0).random((100, 2)), 5).tolist() == [0]


def test_users_far_from_every_site_are_warned_of(saved):
    users = saved(table("n,lat,lon", points=np.add(DEGREES, (0.2, 0))), "users")
    weak = pytest.warns(mec.InputWarning, match="median SNR")
    with weak, pytest.warns(mec.InputWarning, match="3 of 3 users are 2. km or more from any site"):
        servers(saved(CLEAN), user_positions=users)


def test_near_without_nearest_is_warned_of(saved):
    with pytest.warns(mec.InputWarning, match="selects no sites"):
        servers(saved(PLANE), near=(0, 0))


def test_keys_that_are_not_given_leave_no_trace(saved):
    instance = mec.generate("jtora", sites=saved(CLEAN), users=3)
    assert instance.meta["changes"] == {"users": 3, "sites": "sites"}


@pytest.mark.parametrize(
    ("header", "row", "size"),
    [
        ("x,y,unit", "{a},{b},ft", 0.3048),
        ("Site coordinates in feet\nx,y", "{a},{b}", 0.3048),
        ("Sites within 5 km\nx,y", "{a},{b}", 1),
        ("x/dm,y/dm", "{a},{b}", 0.1),
        ("x (yd),y (yd)", "{a},{b}", 0.9144),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(header, row, size, tmp_path):
    (tmp_path / "s.csv").write_text(table(header, row, METRES))
    assert read_positions(tmp_path / "s.csv").points == pytest.approx(size * np.array(METRES))


def test_a_header_may_state_the_hemisphere(tmp_path):
    (tmp_path / "s.csv").write_text(table("Latitude (N),Longitude (W)", "{a},{b}"))
    assert read_positions(tmp_path / "s.csv").points == pytest.approx(np.array(DEGREES) * [1, -1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("ue_lat,ue_lon,lat,lon", "{a},{b},{a},{b}"), "and not 'ue_lat' and 'ue_lon'"),
        (
            table("Sites\nx,y", "{a},{b}", METRES) + table("Users\nx,y", "{b},{a}", METRES),
            "line 9: begins another",
        ),
    ],
)
def test_a_second_set_of_positions_is_named(text, message, tmp_path):
    (tmp_path / "s.csv").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_positions(tmp_path / "s.csv")
    assert any(message in str(warning.message) for warning in caught)
