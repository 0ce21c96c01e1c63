"""The fast search that suits the objective."""

from worker.solvers.reliable_supply.classics.fewest_sites import fewest_sites
from worker.solvers.reliable_supply.classics.p_center import p_center
from worker.solvers.reliable_supply.methods.exact import exact
from worker.solvers.reliable_supply.methods.job import Job


def auto(job: Job, prove: bool = True) -> None:
    """Without `prove`, end with a good plan."""
    searches = {"longest_distance": p_center, "sites": fewest_sites}
    searches.get(job.problem.objective, exact)(job, prove)
