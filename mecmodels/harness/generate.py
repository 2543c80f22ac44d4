"""Seeded instances from a problem's presets."""

from typing import Any

from mecmodels.core.records.instance import Instance
from mecmodels.harness.recipe import Recipe


def generate(problem: str, preset: str | None = None, seed: int = 0, **changes: Any) -> Instance:
    """Draw an instance. The same arguments give the same instance.

    Parameters
    ----------
    problem
        One of `mecmodels list problems`.
    preset
        One of `mecmodels list presets`; by default the problem's first.
    seed
        Of the random draws. The library's instances have seeds below 1000.
    changes
        Generator keys such as `users`, or instance fields such as `cycles`, that replace the preset's.
        An array such as `gain` sets the sizes too, and may be the name of a `.npy`, `.csv`, `.mat` or `.npz` file.
        `jtora` and `ultra-dense` also take `sites` and `user_positions` (tables), with the keys of `docs/sites.md`.

    Returns
    -------
    The `Instance`.

    Examples
    --------
    >>> print(mec.generate("jtora", preset="paper", seed=1, users=14, cycles=2e9))
    """
    [instance] = Recipe(problem, preset, changes).instances([seed])
    return instance
