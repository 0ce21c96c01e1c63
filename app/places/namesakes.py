"""Which of the US towns of one name an address means. In a state, the Postal Service has one."""

from app.places.place import Candidate, Place, kilometers

CLEAR_LEAD = 4  # a town this many times larger than the next of its name is the one meant

_POSTAL_TOWN = 500.0
# How far from the middle of its ZIP codes a town may lie, and how near one that is named otherwise
# must lie to be the same: the Postal Service's Bronx is GeoNames' The Bronx.
_SAME_NAME_KM, _OTHER_NAME_KM = 50, 10


def as_addressed(towns: list[Candidate], postal: list[Place]) -> list[Candidate]:
    """A US town's other names are mostly former ones, so they yield to any that is in use."""
    abroad = [town for town in towns if town.place.country != "US"]
    inland = [town for town in towns if town.place.country == "US"]
    states = {place.region for place in postal}
    in_use = [town for town in inland if town.is_own_name and town.place.region not in states]
    in_use += [
        _served_by(place, [town for town in inland if town.place.region == place.region])
        for place in postal
    ]
    return abroad + (in_use or inland)


def _served_by(postal: Place, in_state: list[Candidate]) -> Candidate:
    """It is disputed if a namesake that has no mail by this name is not clearly smaller."""
    named = [town for town in in_state if town.is_own_name]
    near = [town for town in named if kilometers(town.place, postal) <= _SAME_NAME_KM]
    near = near or [town for town in in_state if kilometers(town.place, postal) <= _OTHER_NAME_KM]
    near = [town for town in near if not town.place.is_apart(postal)] or near
    meant = max(near, default=Candidate(_POSTAL_TOWN, postal))
    rival = max((town.weight for town in named if town.place.is_apart(meant.place)), default=0)
    return Candidate(max(meant.weight, rival), meant.place, meant.weight < CLEAR_LEAD * rival)
