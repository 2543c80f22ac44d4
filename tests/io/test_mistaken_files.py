"""Files of another type, in another place or of absurd content: each is refused for its true cause."""

import gzip
import io
import json
import pickle
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io

import mecmodels as mec
from mecmodels import checker
from mecmodels.core import files
from mecmodels.io.codecs import json as json_codec
from mecmodels.io.tables.sites import Hints, read_positions
from tests.io.test_site_tables import CLEAN, DEGREES, table, workbook, zipped

pytestmark = pytest.mark.filterwarnings("error::mecmodels.InputWarning")

ROWS = [("lat", "lon"), *DEGREES]
SHEET = "xl/worksheets/sheet2.xml"


def written(write):
    write(content := io.BytesIO())
    return content.getvalue()


def hdf5(file):
    with h5py.File(file, "w") as root:
        root["gain"] = np.ones((3, 2))


FOREIGN = {
    "a.h5": ("HDF5", written(hdf5)),
    "a.kml": ("KML", '<?xml version="1.0"?>\n<kml><coordinates>\n8.5,47.3\n</coordinates></kml>'),
    "a.gpx": ("GPX", '<gpx><wpt lat="47.3" lon="8.5"/></gpx>'.encode("utf-16")),
    "a.kmz": ("KMZ", zipped({"doc.kml": "<kml/>"})),
    "a.shp": ("shapefile", b"\0\0\x27\x0a" + bytes(96)),
    "a.zip": ("shapefile", zipped({"a.shp": "", "a.dbf": ""})),
    "a.parquet": ("Parquet", b"PAR1\x15\x04"),
    "a.pkl": ("pickle", pickle.dumps([1.0])),
    "a.ods": (r"\.ods", zipped({"content.xml": "<a/>"})),
    "a.xls": (r"\.xls", b"\xd0\xcf\x11\xe0" + bytes(20)),
    "a.csv": ("binary", b"\x03\x7c\x01\x01\x05\0\0\0abc"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_every_reader_names_a_foreign_type_and_lists_its_own(name, saved):
    kind, path = FOREIGN[name][0], saved(FOREIGN[name][1], name)
    for read, listed in (
        (read_positions, "CSV or .xlsx"),
        (mec.load, ".mat or .npz"),
        (lambda path: mec.check("jtora-u6-0", path), ".mat or .npz"),
        (lambda path: mec.generate("jtora", gain=str(path)), ".npy, .json"),
    ):
        with pytest.raises(mec.InputError, match=f"this is .*{kind}.*{listed}"):
            read(path)


def test_a_type_that_only_another_reader_takes_is_named(saved):
    feature = {"type": "Feature", "properties": {"lat": 47.3, "lon": 8.5}}
    for kind, content in {
        "GeoJSON": json.dumps({"type": "FeatureCollection", "features": [feature]}, indent=1),
        "JSON": json.dumps([feature["properties"]]),
        ".npy": written(lambda file: np.save(file, DEGREES)),
    }.items():
        with pytest.raises(mec.InputError, match=f"{kind}; positions are read from"):
            read_positions(saved(content))
    with pytest.raises(mec.InputError, match=r"\.xlsx workbook; an array is read from"):
        mec.generate("jtora", gain=f"{saved(workbook(h=DEGREES), 'h.xlsx')}:h")
    with pytest.raises(mec.InputError, match="not JSON; instances and solutions are read from"):
        mec.load(saved("problem: jtora", "a.yaml"))
    assert len(read_positions(saved('{"source": "a survey"}\n' + CLEAN)).points) == 5


@pytest.mark.parametrize(
    ("header", "columns", "named"),
    [
        ("Lat_deg,Min,Sec,Lon_deg,Min,Sec", None, "2 Min, 3 Sec, 5 Min, 6 Sec"),
        ("lat_degrees,lat_minutes,lat_seconds,long_degrees,long_minutes,long_seconds", None, "2 lat_minutes"),
        ("LatD,LatM,LatS,LonD,LonM,LonS", None, "2 LatM"),
        ('Breite,\',"",Länge,\',""', None, "2 ', 3, 5 ', 6"),
        ("lat,lon,a_min,b_min,a_sec,b_sec", None, "3 a_min"),
        ("a,b,c,d,e,f", "latitude=1,longitude=4", "2 b, 3 c, 5 e, 6 f"),
    ],
)
def test_minutes_and_seconds_in_columns_of_their_own_are_refused(header, columns, named, saved):
    path = saved(f"{header}\n46,58,10,7,57,30\n47,1,5.5,7,58,40\n46,59,20,8,1,15")
    with pytest.raises(mec.InputError, match=f"columns {named}.* minutes and seconds"):
        read_positions(path, Hints(columns=columns))


def test_whole_degrees_and_rival_columns_are_otherwise_as_they_seem(saved):
    assert read_positions(saved("lat,lon,height\n47,8,30\n48,9,25")).points.tolist() == [[47, 8], [48, 9]]
    with pytest.raises(mec.InputError, match="could mean the same"):
        read_positions(saved("lat_min,lat_max,lon_min,lon_max\n47.1,47.2,8.1,8.2"))


@pytest.mark.parametrize(
    "text",
    [
        "latitude,lat_dir,longitude,lon_dir\n51.5,S,0.01,W",
        "lat,lon,lat_ref,lon_ref\n51.5,0.01,s, w",
        "lon_deg,lon_dir,lat_deg,lat_dir\n0.01,West,51.5,South",
        "N/S,lat,E/W,lon\nS,51.5,W,0.01",
        "lat,lon,hemisphere\n-51.5,0.01,W",
    ],
)
def test_a_column_of_hemispheres_is_used_in_silence(text, saved):
    assert read_positions(saved(text)).points.tolist() == [[-51.5, -0.01]]


def test_what_a_workbook_hides_is_reported(saved):
    book = openpyxl.load_workbook(io.BytesIO(workbook(sites=ROWS)))
    sheet = book["sites"]
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[5].hidden = sheet.row_dimensions[40].hidden = True
    sheet.column_dimensions["B"].hidden = sheet.column_dimensions["D"].hidden = True
    with pytest.warns(mec.InputWarning) as caught:
        assert len(read_positions(saved(written(book.save))).points) == 5
    rows, column = (str(warning.message) for warning in caught)
    assert "2 hidden rows too: lines 3, 5" in rows
    assert "hidden column, lon" in column
    sheet.sheet_state = "hidden"
    with pytest.raises(mec.InputError, match="only on the hidden sheet 'sites'"):
        read_positions(saved(written(book.save)))


def test_gains_that_we_drew_are_never_taken_for_amplitudes(saved, tmp_path):
    sites = saved(table("name,x,y", points=[(20 * (i % 3), 20 * (i // 3)) for i in range(7)]))
    instance = mec.generate("jtora", sites=sites, users=14)
    for name in ("dense.json", "dense.mat"):
        instance.save(tmp_path / name)
        mec.load(tmp_path / name)
    with pytest.warns(mec.InputWarning, match="amplitudes"):
        mec.load(instance.replace(gain=np.sqrt(instance.gain)).to_dict())


@pytest.mark.parametrize("name", ["scheduled", "num_scheduled", "nScheduled", "params.scheduled"])
def test_a_count_under_a_near_name_is_refused(name, tmp_path):
    variables = mec.load("io-interference-u12-0").to_variables(0)
    variables = {key: value for key, value in variables.items() if value is not None}
    np.savez(tmp_path / "a.npz", **variables, **{name: 3})
    outer, _, inner = name.partition(".")
    scipy.io.savemat(tmp_path / "a.mat", variables | {outer: {inner: 3} if inner else 3})
    for file in ("a.npz", "a.mat"):
        with pytest.raises(mec.InputError, match="did you mean 'scheduled_count'"):
            mec.load(tmp_path / file)


def test_a_solution_of_one_user_may_lie_beside_its_instance(tmp_path):
    instance = mec.load("io-interference-u12-0")
    variables = {key: value for key, value in instance.to_variables(1).items() if value is not None}
    scipy.io.savemat(tmp_path / "a.mat", variables | {"scheduled": 3, "offloaded_bits": np.eye(12)[2]})
    assert mec.load(tmp_path / "a.mat").checksum == instance.checksum


def test_swapped_files_are_told_which_comes_first(tmp_path, cli):
    mec.load("io-interference-u12-0").save(instance := tmp_path / "instance.json")
    result = mec.solve(instance, certificate=tmp_path / "proof.json")
    for suffix in ("json", "mat"):
        result.save(tmp_path / f"result.{suffix}")
        result.solution.save(tmp_path / f"solution.{suffix}")
    for name in ("proof.json", "result.json", "result.mat", "solution.json", "solution.mat"):
        with pytest.raises(mec.InputError, match="the instance comes first"):
            mec.check(tmp_path / name, instance)
    assert cli("verify", tmp_path / "proof.json", instance).status == 2
    with pytest.raises(mec.InputError, match="this is a certificate"):
        mec.check(instance, tmp_path / "proof.json")


@pytest.mark.parametrize("item", ["[],", "{},", "0,", '"",', "[ ],     "])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_host_of_empty_items_is_refused_unparsed(item, pack, saved, monkeypatch):
    monkeypatch.setattr(json_codec, "_FREE_ITEMS", 1000)
    monkeypatch.setattr(checker, "FREE_ITEMS", 1000)
    path = saved(pack(f'{{"proof": [{item * 5000}'.encode()), "a.json")
    for read in (mec.load, lambda path: mec.check("jtora-u6-0", path)):
        with pytest.raises(mec.InputError, match="empty or very short items"):
            read(path)
    assert "empty items" in mec.verify("jtora-u6-0", path).reason


def test_real_numbers_earn_their_room_at_any_size(tmp_path, monkeypatch):
    monkeypatch.setattr(json_codec, "_FREE_ITEMS", 1000)
    for subbands in (1, 50):
        instance = mec.generate("jtora", users=500, subbands=subbands)
        instance.save(tmp_path / "a.json.gz")
        assert mec.load(tmp_path / "a.json.gz") == instance


@pytest.mark.parametrize(
    ("member", "before", "filling"),
    [
        (SHEET, "</row>", "<c/>" * 20_000),
        (SHEET, "</sheetData>", "<row/>" * 300_000),
        (SHEET, "</sheetData>", '<row r="2000000000"/>'),
        (SHEET, "</sheetData>", '<row><c r="ZZZ9"/></row>' * 6000),
        ("xl/sharedStrings.xml", "</sst>", "<si/>" * 300_000),
        ("xl/styles.xml", "</cellXfs>", "<xf/>" * 300_000),
    ],
    ids=["cells", "rows", "a far row", "far cells", "strings", "styles"],
)
def test_a_workbook_of_emptiness_is_refused(member, before, filling, saved):
    with zipfile.ZipFile(io.BytesIO(workbook(sites=ROWS))) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    parts[member] = parts.get(member, "<sst></sst>").replace(before, filling + before, 1)
    with pytest.raises(mec.InputError, match="too many empty or repeated cells"):
        read_positions(saved(gzip.compress(zipped(parts))))


def test_an_endless_line_is_refused(saved):
    with pytest.raises(mec.InputError, match="line 7: has more than the limit"):
        read_positions(saved(gzip.compress((CLEAN + "," * 2_000_000).encode())))


def test_small_integers_count_as_the_doubles_that_they_become(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 100_000)
    gain = np.ones((100, 200), dtype=np.uint8)
    np.savez_compressed(tmp_path / "h.npz", gain=gain)
    scipy.io.savemat(tmp_path / "h.mat", {"gain": gain}, do_compression=True)
    for name in ("h.npz", "h.mat"):
        with pytest.raises(mec.InputError, match="more than the limit"):
            mec.generate("jtora", gain=tmp_path / name)


@pytest.mark.parametrize("spelling", ["DD.MMSS", "ddmm.mmmm"])
def test_minutes_that_are_packed_into_the_degrees_are_refused(spelling, tmp_path):
    (sites := tmp_path / "sites.csv").write_text(
        f"lat ({spelling}),lon ({spelling})\n47.1804,8.3210\n47.1834,8.3250\n"
    )
    with pytest.raises(mec.InputError, match="packs degrees and minutes"):
        mec.generate("jtora", users=4, sites=sites)


@pytest.mark.parametrize("title", ["antenna_ns", "n/s facing"])
def test_a_direction_of_something_else_is_no_hemisphere(title, tmp_path):
    (sites := tmp_path / "sites.csv").write_text(f"lat,lon,{title}\n47.1,8.1,S\n47.2,8.2,S\n")
    assert np.ravel(read_positions(sites)[0]).tolist() == [47.1, 8.1, 47.2, 8.2]


def test_an_exponent_is_no_hemisphere(tmp_path):
    (sites := tmp_path / "sites.csv").write_text("lat,ns,lon,ew\n3.38600E+01,S,7.06500E+01,W\n")
    assert np.ravel(read_positions(sites)[0]).tolist() == [-33.86, -70.65]
