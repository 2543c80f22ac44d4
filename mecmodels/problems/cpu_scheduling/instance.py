"""The scheduling problem's data and decisions."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.records.fields import IndexList, Numbers
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.wording.quantities import typical

Timing = Literal["release", "additive"]

JOBS = ("jobs",)


class CpuSchedulingInstance(Instance):
    """M jobs and one CPU.

    Attributes
    ----------
    upload_s, run_s, deadline_s, saving_j : T_t, T_c, T and S.
    timing : "release" is the rule of the paper's algorithms, and "additive" that of its constraint (9g).
    """

    problem: ClassVar[str] = "cpu-scheduling"
    usual: ClassVar = {"run_s": (1e-3, 0.03)}

    upload_s: Annotated[Floats, Numbers(JOBS, at_least=0)]
    run_s: Annotated[Floats, Numbers(JOBS, at_least=0)]
    deadline_s: Annotated[Floats, Numbers(JOBS)]
    saving_j: Annotated[Floats, Numbers(JOBS)]
    timing: Timing = "release"

    jobs: ClassVar[Length] = Length("run_s")

    def facts(self) -> dict[str, str]:
        window_s = self.deadline_s - self.upload_s
        return {
            "median job": f"{typical(self.run_s, 's')} to run, in a window of {typical(window_s, 's')}; "
            f"saves {typical(self.saving_j, 'J')}"
        }

    def _far_from_usual(self) -> Iterator[str]:
        """The scheduling literature's run times are from 1 to 100, and have no unit."""
        has_no_unit = self.meta.get("preset") == "literature" and self.run_s.max() <= 100
        return (
            doubt for doubt in super()._far_from_usual() if not (has_no_unit and doubt.startswith("run_s:"))
        )

    def doubts(self) -> Iterator[str]:
        if self.jobs > 1 and (self.deadline_s - self.upload_s < 0.999 * self.run_s).all():
            yield "deadline_s: no job fits even alone; a deadline counts from time 0, in seconds like the other times"


class CpuSchedulingSolution(Solution):
    """The accepted jobs, in running order."""

    order: Annotated[Ints, IndexList(into="jobs")]
