"""The fast search that suits the objective."""

from worker.solvers.reliable_supply.classics.fewest_sites import fewest_sites
from worker.solvers.reliable_supply.classics.large_covers import most_demand
from worker.solvers.reliable_supply.classics.p_center import p_center
from worker.solvers.reliable_supply.methods.exact import exact
from worker.solvers.reliable_supply.methods.job import Job


def auto(job: Job, prove: bool = True) -> None:
    """Without `prove`, end with a good plan."""
    match job.problem.objective:
        case "longest_distance":
            p_center(job, prove)
        case "sites":
            fewest_sites(job, prove)
        case "coverage":
            exact(job, prove, most_demand if prove else None)
        case _:
            exact(job, prove)
