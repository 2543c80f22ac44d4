"""Random scheduling instances."""

from mecmodels.problems.cpu_scheduling.generate.presets import PRESETS, GeneratorKeys, draw

__all__ = ["PRESETS", "GeneratorKeys", "draw"]
