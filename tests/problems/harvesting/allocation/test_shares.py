import numpy as np

from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.shares import best_shares


def test_no_shares_on_a_grid_beat_the_candidates():
    random = np.random.default_rng(0)
    offload, local = np.meshgrid(*[np.linspace(0, 1, 150)] * 2)
    for _ in range(400):
        drop, delay, rho, idle, seconds, spent, cap = 10 ** random.uniform(-1, 0.7, 7)
        device = Device(
            delay_weight=1.0,
            drop_cost=drop,
            local_delay=delay,
            utilisation=rho,
            max_local=min(1.0, 0.99 / rho),
            idle_energy=idle / 4,
            nat_seconds=1.0,
            max_power=1.0,
        )
        energy_price, offload_price = random.uniform(-8, 2), random.random()
        least, most = np.sort(random.random(2)) ** [3, 0.2]
        subproblem = Subproblem(energy_price, cap, offload_price, min_offload=least, max_offload=most)
        stretch = 1 / (1 - rho * np.minimum(local, device.max_local))
        energy = np.where(local > 0, device.idle_energy, 0) * stretch + spent * offload
        value = (
            delay * local * stretch
            + (seconds * offload + offload_price) * offload
            + drop * (1 - local - offload)
        )
        allowed = (energy <= cap) & (local <= np.minimum(1 - offload, device.max_local))
        allowed &= (least <= offload) & (offload <= most)
        on_grid = (value + energy_price * energy)[allowed].min(initial=np.inf)
        assert best_shares(device, subproblem, seconds, spent).value <= on_grid + 1e-12
