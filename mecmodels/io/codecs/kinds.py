"""What a file is, by its content, so that a refusal can name its type."""

import json
import re
from collections.abc import Collection

from mecmodels.core.errors import InputError

TEXT, JSON, GEOJSON, ZIP, NPY = "text", "JSON", "GeoJSON", "a zip file", "one bare array in NumPy's .npy"
WORKBOOK, XML, BINARY = "an .xlsx workbook", "XML or HTML", "binary data"

_SIGNATURES = {
    NPY: rb"\x93NUMPY",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 file": rb"\x89HDF",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "a Parquet file": rb"PAR1[\x00-\x08\x15]",
    "an Arrow or Feather file": rb"ARROW1\0|FEA1\0",
    "a pickle": rb"\x80[\x02-\x05]",
    "an R data file": rb"RD[AX]\d\n|X\n\0\0\0",
    "an SQLite or GeoPackage database": rb"SQLite format 3\0",
    "a shapefile": rb"\0\0\x27\x0a",
    "an .xls spreadsheet, or a workbook with a password": rb"\xd0\xcf\x11\xe0",
    "a PDF file": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*",
    "a tar archive": rb".{257}ustar[\0 ]",
    "a 7z, RAR or Zstandard archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a gzip, bzip2 or xz file": rb"\x1f\x8b|BZh.1AY&SY|\xfd7zXZ",
    ZIP: rb"PK\x03\x04",
}
_MEMBERS = {
    "an .xlsb workbook": r"xl/workbook\.bin",
    "a Word or PowerPoint file": r"(word|ppt)/.*\.xml",
    WORKBOOK: r"\[Content_Types\]\.xml",
    "an .ods spreadsheet": r"content\.xml",
    "a KMZ file": r".*\.kml",
    "a zipped shapefile": r".*\.shp",
    "NumPy's .npz": r".*\.npy",
    "a PyTorch file": r".*/data\.pkl",
}
_TEXTS = {
    "KML": r"(<[?!].*)?<kml\b",
    "GPX": r"(<[?!].*)?<gpx\b",
    XML: r"<(\?xml|!doctype|html|table)\b",
    GEOJSON: r'\{.*"type"\s*:\s*"Feature',
    JSON: r'[\[\s]*\{\s*"[^"]*"\s*:|\[\s*\[',
}


def kind_of(content: bytes, members: Collection[str] = ()) -> str:
    """`members` are the names in a zip file."""
    start = content[:4096]
    for kind, pattern in _MEMBERS.items():
        if any(re.fullmatch(pattern, name, re.IGNORECASE) for name in members):
            return kind
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return kind
    text = start.decode(json.detect_encoding(start), errors="replace").lstrip()
    text = re.sub(r"\A\{.*\}\s*\n(?=\w)", "", text)  # A table's title may be a line of JSON.
    for kind, pattern in _TEXTS.items():
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            return kind
    return BINARY if len(re.findall("[\0-\x08]", text[:256].rstrip("\0"))) > 2 else TEXT


def wrong_kind(kind: str, what_is_read: str) -> InputError:
    return InputError(f"this is {kind}; {what_is_read}")
