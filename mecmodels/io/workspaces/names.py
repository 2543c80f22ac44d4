"""Which field a variable's name was probably meant for."""

import difflib
import re

_WORDS = re.compile(r"dBm?|[kMG]Hz|mW|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_UNIT = re.compile(r"_(per_s|[mk]?w|dbm?|[kmg]?hz|[mu]?s|m?j|[km]?bits|bytes|[km]?bps)$")
_COUNT = re.compile(r"^(n|nb|no|nr|num|number)_(of_)?|_(count|num|number)$")


def counted(name: str) -> str:
    """What `numUsers`, `N_users` or `user_count` counts: "users". A loop's `user` counts nothing."""
    snake = _snake(name)
    return snake if (rest := _COUNT.sub("", snake)) == snake else rest.removesuffix("s") + "s"


def is_respelling(name: str, field: str) -> bool:
    """Whether only case, underscores, a unit, a plural, a "number of" or a slip of the hand tell them apart."""
    if _stem(name) == _stem(field) or counted(name).replace("_", "") == field:
        return True
    if _COUNT.search(field) and _stem(_uncounted(name)) == _stem(_uncounted(field)):
        return True
    return _likeness(name.lower(), field) >= 0.82


def resembles(name: str, field: str) -> bool:
    return (
        is_respelling(name, field)
        or ("_" in name and field.endswith(f"_{name}"))  # As `cpu_hz` for `server_cpu_hz`.
        or max(_likeness(name.lower(), field), _likeness(_stem(name), _stem(field))) >= 0.75
    )


def _snake(name: str) -> str:
    return "_".join(_WORDS.findall(name)).lower()


def _uncounted(name: str) -> str:
    return _COUNT.sub("", _snake(name))


def _stem(name: str) -> str:
    return _UNIT.sub("", _snake(name)).replace("_", "").replace("iz", "is").removesuffix("s")


def _likeness(name: str, field: str) -> float:
    return difflib.SequenceMatcher(None, name[:100], field).ratio()
