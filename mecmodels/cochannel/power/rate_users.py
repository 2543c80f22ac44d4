"""Rate users send the least power that meets their rate, which takes them out of the optimisation."""

import math

from mecmodels.cochannel.power.band import Band, interference, update_powers
from mecmodels.kernels.jit import kernel

_LENIENCE = 1 + 1e-13  # Rounding must not turn a rate that is just met into a proof of infeasibility.


@kernel
def eliminate_rate_users(band: Band, n: int) -> bool:
    """Substitute each rate user's least power into all disturbances; False if no powers are feasible.

    Afterwards a rate user's own `noise + interference` is that least power. False is a proof: a pivot that is
    not positive means that the coupling's spectral radius is at least 1, and no headroom that a rate user needs
    full power even if all others are silent. See docs/proofs/cochannel.md, "Power control".
    """
    for r in range(n):
        rate_user = band.links[r]
        if rate_user.min_sinr == 0:
            continue
        # Gauss-Jordan: solve `power_r / min_sinr = disturbance_r` for power_r.
        pivot = _LENIENCE / rate_user.min_sinr - band.cross[r, r]
        if not pivot > 0:
            return False
        band.cross[r, r] = 0.0
        rate_user.noise /= pivot
        for k in range(n):
            band.cross[r, k] /= pivot
        for i in range(n):
            exposure = band.cross[i, r]
            band.cross[i, r] = 0.0
            band.links[i].noise += exposure * rate_user.noise
            for k in range(n):
                band.cross[i, k] += exposure * band.cross[r, k]
    for i in range(n):
        link = band.links[i]
        link.headroom = 1 - link.noise
        if link.min_sinr > 0 and not link.headroom > 0:
            return False
    return True


@kernel
def back_off_to_caps(band: Band, n: int) -> None:
    """Scale all powers down until no rate user needs more than its full power."""
    overshoot = 1.0
    for i in range(n):
        if band.links[i].min_sinr > 0:
            overshoot = max(overshoot, interference(band, n, i) / band.links[i].headroom)
    if overshoot > 1:
        for i in range(n):
            band.links[i].log_power -= math.log(overshoot)
        update_powers(band, n)
