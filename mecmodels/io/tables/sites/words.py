"""The words by which a header names coordinates and their units."""

import re
import unicodedata
from typing import NamedTuple

LATITUDE = {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"}
LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "lange", "laenge", "langengrad"}
X, Y = {"x", "east", "easting"}, {"y", "north", "northing"}
SUBDIVISIONS = {
    *("min", "mins", "minute", "minutes", "minuten", "minutos"),
    *("sec", "secs", "second", "seconds", "sek", "sekunden", "segundos"),
}
POSITION = {
    *("position", "pos", "location", "loc", "coordinates", "coordinate", "coords", "coord"),
    *("gps", "point", "geopoint", "geometry", "geom", "wkt", "shape"),
}


class Unit(NamedTuple):
    name: str
    size: float
    """In degrees if it is an angle, and else in metres."""
    is_angle: bool
    spellings: str


DEGREES = Unit("degrees", 1, True, "deg degree degs dd dms grad")
METRES = Unit("metres", 1, False, "m metre meter meters")
MERCATOR = Unit("web-mercator", 1, False, "mercator webmercator")
# The specific come first: "Web Mercator (m)" and "degrees E7" each name two.
UNITS = (
    MERCATOR,
    Unit("microdegrees", 1e-6, True, "microdegree microdeg udeg"),
    Unit("degrees-e7", 1e-7, True, "tenmillionths"),
    Unit("radians", 57.29577951308232, True, "rad radian"),
    Unit("km", 1000, False, "kilometres kilometers kilometre kilometer"),
    Unit("dm", 0.1, False, "decimetres decimeters"),
    Unit("cm", 0.01, False, "centimetres centimeters"),
    Unit("mm", 0.001, False, "millimetres millimeters"),
    Unit("feet", 0.3048, False, "ft foot"),
    Unit("yards", 0.9144, False, "yd yard"),
    Unit("inches", 0.0254, False, "inch"),
    Unit("miles", 1609.344, False, "mi mile"),
    DEGREES,
    METRES,
)

# In order: several hold a later one.
_TRANSLATIONS = {
    "经纬度|經緯度|位置|坐标|座標": "position",
    "纬度|緯度|위도|широта": "latitude",
    "经度|經度|経度|경도|долгота": "longitude",
    "弧度": "rad",
    "千米|公里": "km",
    "厘米": "cm",
    "毫米": "mm",
    "米": "m",
    "(?<![\u4e00-\u9fff])度": "deg",
    r"\blat(?:lon|lng|long)\b": "lat lon",
    r"\b(?:lon|lng|long)lat\b": "lon lat",
    r"(?<![a-z])e6\b|micro[- ]degrees|μdeg": "microdegrees",
    r"(?<![a-z])e7\b": "tenmillionths",
    r"(?<!\d)3857\b": "mercator",
}


def words_of(cell: str) -> list[str]:
    text = re.sub(r"([a-z])([A-Z])", r"\1 \2", cell[:200]).casefold()
    for foreign, word in _TRANSLATIONS.items():
        text = re.sub(foreign, f" {word} ", text)
    return re.findall("[a-z]+", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode())


def unit_in(cell: str) -> Unit | None:
    words = set(words_of(cell))
    named = (unit for unit in UNITS if words & {unit.name, *unit.spellings.split()})
    return next(named, DEGREES if "°" in cell else None)
