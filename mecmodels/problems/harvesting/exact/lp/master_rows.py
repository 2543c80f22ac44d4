"""The constraints of the restricted master: their row numbers, limits and units."""

import numpy as np

from mecmodels.problems.harvesting.allocation.system import System


class MasterRows:
    """Each family is an array of row numbers, with a leading axis of slots.

    Attributes
    ----------
    device_convexity, edge_convexity : the weights of a device's columns add up to 1, and so do the edge's.
    subcarrier : each is used at most once.
    demand : the devices' W and u, less the edge's, are at most 0. In units of `demand_unit`.
    battery : what is spent or carried on, less what was carried in, is at most the inflow. In `energy_unit`s.
    """

    def __init__(self, system: System) -> None:
        slots = len(system.slots)
        devices, subcarriers = system.instance.devices, system.instance.subcarriers
        family_ends = np.cumsum([devices, 1, subcarriers, 2, devices])
        numbers = np.arange(slots * family_ends[-1]).reshape(slots, -1)
        families = np.split(numbers, family_ends[:-1], axis=1)
        self.device_convexity, self.edge_convexity, self.subcarrier, self.demand, self.battery = families
        self.convexity = np.append(self.device_convexity, self.edge_convexity)

        self.demand_unit = np.array([[slot.edge.weight.mean(), 1] for slot in system.slots])
        self.energy_unit = np.array([slot.usual_energy for slot in system.slots]).max(axis=0, initial=1e-300)

        self.lower = np.full(numbers.size, -np.inf)
        self.upper = np.zeros(numbers.size)
        self.lower[self.convexity] = self.upper[self.convexity] = 1
        self.upper[self.subcarrier] = 1
        self.upper[self.battery] = np.inf if system.inflow is None else system.inflow / self.energy_unit
