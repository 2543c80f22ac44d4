"""How a region is split. The parts always cover it, so the master's optimum only guides the choice."""

from dataclasses import replace

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.priced.generation import Node
from mecmodels.problems.cloudlet.exact.priced.mixture import Mixture
from mecmodels.problems.cloudlet.exact.priced.regions import Quota, Region

_WHOLE = 1e-6


def split(cloudlet: Cloudlet, node: Node, mixture: Mixture, gap: float) -> list[Region]:
    """The parts, the most promising first; none if the region leaves nothing to decide."""
    region = node.region
    may_offload = np.asarray(region.may_run.any(axis=1))
    open_user = region.may_be_local & may_offload
    doubt = np.where(open_user, np.minimum(mixture.offloads, 1 - mixture.offloads), -1)
    open_place = region.may_run & (region.may_run.sum(axis=0) > 1) & region.ordered  # [user, place]
    taken = open_place & (mixture.runs > _WHOLE)
    mixed = taken & (mixture.runs < 1 - _WHOLE)
    contested = region.may_own & may_offload[:, None]  # [user, subcarrier]
    contested &= contested.sum(axis=0) > 1
    owns = np.where(contested, mixture.owns, 0)
    sharing = np.where(contested.any(axis=0), owns.sum(axis=0) - owns.max(axis=0), -1)  # [subcarrier]
    shared = sharing.max() > _WHOLE
    orders = (mixture.by_urgency(cloudlet), mixture.by_place())
    # If required jobs overrun the CPU by a hair, the master leaves out a sliver of one, and the others do fit.
    complete = (mixture.offloads[~region.may_be_local] > 1 - _WHOLE).all()
    fits = complete and any(mixture.fits(cloudlet, order) for order in orders)
    queue_matters = not cloudlet.unlimited_cpu and not fits

    needs_order = not cloudlet.unlimited_cpu and not region.ordered and region.most > 0
    if needs_order and (queue_matters or not (shared or doubt.max() > _WHOLE)):
        return _by_count(region, mixture)
    if doubt.max() > _WHOLE:
        stakes = np.where(doubt > _WHOLE, doubt * cloudlet.instance.local_energy_j, -1)
        return _by_quota(cloudlet, region, mixture) or _by_offloading(region, mixture, int(stakes.argmax()))
    # With a gap the size of the uploads' energy, these users may not fit at all. Fixed places give the hard
    # limits that show it, where a mixture would average a fast upload with one that is too slow.
    if gap > node.shares @ node.columns.energy / 2 and (taken & node.hurried).any():
        return _by_place(cloudlet, region, mixture.runs, taken & node.hurried)
    if mixed.any() and (queue_matters or not shared):
        pressing = mixed & node.hurried
        return _by_place(cloudlet, region, mixture.runs, pressing if pressing.any() else mixed)
    if not shared:  # The optimum is a plan, and yet the bound falls short of it.
        if open_user.any():
            return _by_offloading(region, mixture, int(np.where(open_user, mixture.offloads, -1).argmax()))
        if open_place.any():
            return _by_place(cloudlet, region, mixture.runs, open_place)
    if contested.any():
        subcarrier = int(sharing.argmax())
        return _by_owner(region, int(np.where(contested, owns, -1)[:, subcarrier].argmax()), subcarrier)
    return []


def _by_count(region: Region, mixture: Mixture) -> list[Region]:
    """Fewer users offload than in the mixture, or more, or as many: and then their order is modelled."""
    count = int(np.clip(mixture.offloads.sum() + _WHOLE, max(1, region.fewest), region.most))
    parts = [region.in_order(count), replace(region, most=count - 1), replace(region, fewest=count + 1)]
    return [part for part in parts if part.fewest <= part.most]


def _by_quota(cloudlet: Cloudlet, region: Region, mixture: Mixture) -> list[Region]:
    """Round down and up how many offload of the users due by some deadline; no parts if that is always whole."""
    users = np.flatnonzero(mixture.offloads > _WHOLE)
    deadlines, shares = cloudlet.instance.deadline_s[users], mixture.offloads[users]
    due_by = deadlines <= deadlines[:, None]  # [horizon, user]
    counts = due_by @ shares
    fractional = np.abs(counts - counts.round()) > 0.02
    # A quota bites most at a deadline that the CPU only just meets.
    spare_s = deadlines - due_by @ (shares * cloudlet.instance.run_s[users])
    for horizon in sorted(np.flatnonzero(fractional), key=spare_s.__getitem__):
        fewer = Quota(float(deadlines[horizon]), int(counts[horizon]), at_most=True)
        more = Quota(fewer.horizon, fewer.users + 1, at_most=False)
        if fewer not in region.quotas and more not in region.quotas:
            return [replace(region, quotas=(*region.quotas, quota)) for quota in (fewer, more)]
    return []


def _by_offloading(region: Region, mixture: Mixture, user: int) -> list[Region]:
    others = np.arange(len(region.may_be_local)) != user
    offloading = replace(region, may_be_local=region.may_be_local & others)
    local = replace(region, may_run=region.may_run & others[:, None])
    return [offloading, local] if mixture.offloads[user] > 0.5 else [local, offloading]


def _by_place(cloudlet: Cloudlet, region: Region, runs: Floats, candidates: Bools) -> list[Region]:
    """A user has a place, or has not. Time is shortest at the start under `release`, and else at the end."""
    places = np.flatnonzero(candidates.any(axis=0))
    place = places[0 if cloudlet.instance.queueing == "release" else -1]
    user = np.where(candidates, runs, -1)[:, place].argmax()
    there, elsewhere, may_be_local = region.may_run.copy(), region.may_run.copy(), region.may_be_local.copy()
    there[user] = there[:, place] = may_be_local[user] = elsewhere[user, place] = False
    there[user, place] = True
    return [replace(region, may_run=there, may_be_local=may_be_local), replace(region, may_run=elsewhere)]


def _by_owner(region: Region, user: int, subcarrier: int) -> list[Region]:
    """Only the user may own the subcarrier, or only the others."""
    reserved, banned = region.may_own.copy(), region.may_own.copy()
    reserved[:, subcarrier] = banned[user, subcarrier] = False
    reserved[user, subcarrier] = True
    return [replace(region, may_own=reserved), replace(region, may_own=banned)]
