"""The bound that ignores the queue, and splits the subcarriers exactly."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.allocation.uploads import LENIENCE
from mecmodels.problems.cloudlet.exact.tabled.tables import combined, nothing_needed, with_rest


class NoQueueBound:
    """The bound of the tree's nodes, and its two pruning rules. See "Who offloads" in `docs/proofs/cloudlet.md`."""

    def __init__(self, cloudlet: Cloudlet, by_deadline: list[int], deadline: Deadline) -> None:
        self._cloudlet = cloudlet
        self.most_offloaded = min(cloudlet.instance.users, cloudlet.instance.subcarriers)
        self._fastest_upload_s = min(
            cloudlet.uploads.fastest(user, cloudlet.all_subcarriers).seconds for user in by_deadline
        )
        self._undecided = self._undecided_tables(by_deadline, deadline)

    def at_node(self, decided: int, offloaded: int, upload_energy: Floats, local_energy: float) -> float:
        """A lower bound on every plan below a node, of whose `decided` users `offloaded` offload.

        It is their local energy, plus the best split of the subcarriers between the table `upload_energy` and
        that of the undecided users. Both tables assume no queue, which can only lengthen an upload's limit.
        See "Who offloads" in `docs/proofs/cloudlet.md`.
        """
        undecided = self._undecided[decided][offloaded]
        return local_energy + float(with_rest(upload_energy, undecided).min())

    def fits_after(self, user: int, earlier_run_s: float) -> bool:
        """False if `user` cannot offload beside users due no later, whose run times add up to `earlier_run_s`.

        All those jobs must end by its deadline, and none starts before the fastest upload ends. See "Who
        offloads" in `docs/proofs/cloudlet.md`.
        """
        earliest_finish = self._fastest_upload_s + earlier_run_s + self._cloudlet.run[user]
        return earliest_finish <= self._cloudlet.deadline[user] * (1 + 1e3 * LENIENCE)

    def gainful_energies(self, user: int) -> Floats:
        """The user's table with no queue, less the groups on which it would spend no less than locally.

        No optimum needs those: making the user local costs nothing, and delays nobody. See "Who offloads" in
        `docs/proofs/cloudlet.md`.
        """
        energy = self._cloudlet.uploads.energies(user, self._cloudlet.no_queue_limit[user])
        return np.where(energy < self._cloudlet.local_energy[user], energy, np.inf)

    def _undecided_tables(self, by_deadline: list[int], deadline: Deadline) -> list[list[Floats]]:
        """[decided][offloaded]: a lower bound on the other users' energy, on each set of subcarriers.

        Each of them is local, or takes a part of the set. The shortest run times of the users before it stand in
        for those of the offloaded ones. See "Who offloads" in `docs/proofs/cloudlet.md`.
        """
        cloudlet = self._cloudlet
        later = [nothing_needed(cloudlet.instance.subcarriers)] * (self.most_offloaded + 1)
        backwards = [later]
        for decided, user in reversed(list(enumerate(by_deadline))):
            earlier_runs = np.sort([cloudlet.run[other] for other in by_deadline[:decided]])
            least_run_s = np.append(0, earlier_runs.cumsum())  # By how many of them offload.
            tables = []
            for offloaded in range(min(decided, self.most_offloaded) + 1):
                deadline.check()
                table = later[offloaded] + cloudlet.local_energy[user]
                if offloaded < self.most_offloaded and self.fits_after(user, least_run_s[offloaded]):
                    if_offloading = combined(self.gainful_energies(user), later[offloaded + 1])
                    np.minimum(table, if_offloading, out=table)
                tables.append(table)
            backwards.append(tables)
            later = tables
        return backwards[::-1]
