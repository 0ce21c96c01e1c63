"""`exact`: every plan in turn. Most differ from the one before in one hub, so starts are warm."""

from itertools import combinations

from worker.solvers.market_entry.methods.search import Search
from worker.solvers.toolkit.answer import Answer


def exact(search: Search) -> Answer:
    problem = search.problem
    (plants, plant_count), (hubs, hub_count) = problem.choices
    done, total = 0, problem.plan_count
    for chosen_plants in combinations(plants.tolist(), plant_count):
        for chosen_hubs in combinations(hubs.tolist(), hub_count):
            if search.is_over():
                return search.answer()
            search.profit(problem.opened(chosen_plants + chosen_hubs))
            done += 1
            search.control.progress("ranking plans", done / total)
    return search.answer(exhaustive=True)
