"""From the numbers as they are written to degrees or metres: their unit, and which comes first."""

import re

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError
from mecmodels.core.wording.text import printable
from mecmodels.io.tables.sites.hints import Hints
from mecmodels.io.tables.sites.layout import Layout
from mecmodels.io.tables.sites.positions import Positions
from mecmodels.io.tables.sites.words import MERCATOR, METRES, Unit, unit_in, words_of
from mecmodels.radio.geography import from_web_mercator

Kinds = dict[tuple[str, str], int]

_PACKED = re.compile(r"\bd{1,3}\.?mm", re.IGNORECASE)
"""As surveyors and GPS receivers write it: DD.MMSS, or ddmm.mmmm."""


def stated_unit(layout: Layout, hints: Hints) -> Unit | None:
    """The user's word comes first, then a row of units, then the header, then a column of units or a title."""
    if unit := hints.stated_unit():
        return unit
    row = layout.units or layout.header
    if packed := [
        title for column, title in enumerate(row) if column in layout.columns and _PACKED.search(title)
    ]:
        raise InputError(
            f"{printable(packed[0]):.40}: packs degrees and minutes into one number; write 47°18'04\" or 47.3011"
        )
    units = {unit for column in layout.columns if column < len(row) and (unit := unit_in(row[column]))}
    if layout.order in ("lat,lon", "lon,lat") and not layout.units:
        units.discard(METRES)  # The m of lat_m can stand for anything.
    if len(units) > 1:
        names = " and ".join(sorted(unit.name for unit in units))
        raise InputError(f"the columns are in two units, {names}; convert one")
    if units:
        return units.pop()
    return unit_in(layout.remark) if layout.order in ("x,y", "y,x") else None


def are_angles(values: Floats, layout: Layout, unit: Unit | None, kinds: Kinds) -> bool:
    spelled = [line for pair, line in kinds.items() if any(pair)]
    if unit and spelled and (not unit.is_angle or unit.size != 1):
        raise InputError(f"line {spelled[0]}: is written in degrees, but the unit is {unit.name}")
    if unit:
        return unit.is_angle
    if layout.order == "point":
        return bool(np.median(np.abs(values).max(axis=1)) <= 360)
    return bool(spelled) or layout.order not in ("x,y", "y,x")


def in_degrees(
    values: Floats,
    lines: Ints,
    layout: Layout,
    hints: Hints,
    unit: Unit | None,
    kinds: Kinds,
    notes: list[str],
) -> Positions:
    degrees = values * unit.size if unit else values
    for axis in range(2):
        if (
            words_of(layout.title(axis))[-1:] in (["s"], ["w"], ["south"], ["west"])
            and (degrees[:, axis] >= 0).all()
        ):
            degrees = degrees * np.where(np.arange(2) == axis, -1, 1)  # As under "Longitude (W)".
    axes = [0, 1] if _latitude_is_first(degrees, layout, hints, kinds, notes) else [1, 0]
    if len(beyond := np.argwhere(np.abs(degrees[:, axes]) > (90, 360))):
        row, which = beyond[0]
        one, other = (_for_columns(layout, axis) for axis in axes)
        if np.abs(degrees[row]).max() > 360:
            advice = (
                f"if these are not degrees, set {hints.table}_unit, to microdegrees or metres for example"
            )
        else:
            advice = f"if the two are swapped, set {hints.table}_columns=longitude={one},latitude={other}"
        raise InputError(
            f"line {lines[row]}, {printable(layout.title(axes[which])):.40}: "
            f"must lie within ±{(90, 360)[which]} degrees, not {degrees[row, axes[which]]:.10g}; {advice}"
        )
    return Positions(degrees[:, axes], True, lines, unit)


def in_metres(values: Floats, lines: Ints, layout: Layout, hints: Hints, unit: Unit | None) -> Positions:
    if len(beyond := np.flatnonzero(np.abs(values).max(axis=1) > 1e8 / (unit or METRES).size)):
        raise InputError(
            f"line {lines[beyond[0]]}: must lie within ±1e+08 metres; if the unit is another, set {hints.table}_unit"
        )
    metres = (values[:, ::-1] if layout.order in ("y,x", "lat,lon") else values) * (unit or METRES).size
    if unit is MERCATOR:
        return Positions(from_web_mercator(metres), True, lines, unit)
    return Positions(metres, False, lines, unit)


def _latitude_is_first(degrees: Floats, layout: Layout, hints: Hints, kinds: Kinds, notes: list[str]) -> bool:
    lettered = {
        pair[0] == "latitude" or pair[1] == "longitude": line
        for pair, line in kinds.items()
        if {"latitude", "longitude"} & set(pair)
    }
    for pair, line in kinds.items():
        if pair[0] == pair[1] and pair[0] in ("latitude", "longitude"):
            raise InputError(f"line {line}: by their letters, both coordinates are a {pair[0]}")
    if len(lettered) > 1:
        raise InputError(
            f"line {max(lettered.values())}: has its coordinates in another order than those above"
        )
    one, other = _for_columns(layout, 0), _for_columns(layout, 1)
    choices = [f"latitude={one},longitude={other}", f"longitude={one},latitude={other}"]
    usual = layout.order in ("lat,lon", "y,x")
    if layout.order in ("lat,lon", "lon,lat"):
        if line := lettered.get(not usual, 0):
            raise InputError(
                f"line {line}: by their letters, latitude and longitude are swapped; "
                f"set {hints.table}_columns={choices[usual]}"
            )
        return usual
    if lettered:
        return next(iter(lettered))
    too_large = np.median(np.abs(degrees), axis=0) > 90
    if too_large.any():
        return not too_large[0]
    if layout.order == "unknown":
        raise InputError(
            f"{printable(layout.title(0)):.40}: either the latitude or the longitude could come first; "
            f"set {hints.table}_columns to {choices[0]} or to {choices[1]}"
        )
    if layout.order != "point" and not hints.columns:
        notes.append(
            f"x is read as the longitude; to confirm it, set {hints.table}_columns={choices[not usual]}"
        )
    return usual


def _for_columns(layout: Layout, axis: int) -> str:
    """The column as a user can type it."""
    title = layout.header[layout.columns[axis]].strip()
    return title if title.isidentifier() and len(title) < 40 else str(layout.columns[axis] + 1)
