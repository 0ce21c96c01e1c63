"""Benders cuts from a scenario's prices.

With any prices on the sources and the centers' exits, the flow problem falls apart into one
continuous knapsack a site, and for every plan

    operating cost ≥ Σ_i supply[i]·price[i] − Σ_site saving[site]·open[site].

So a cut is true whatever the simplex method did; optimal prices also make it tight. After
Fischetti, Ljubić and Sinnl, "Benders decomposition without separability".
"""

from worker.solvers.stochastic_recovery.routing.network import Network
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill


@kernel
def add_cut(
    network: Network, level: Floats, values: Floats, weight: float, cut: Floats, scratch: Floats
) -> None:
    """Add weight × (each site's saving, then the constant) to `cut`. `scratch` is 3 × nodes."""
    arcs, first = network.graph.arcs, network.first
    price, gains, amounts = scratch[0], scratch[1], scratch[2]
    _set_cut_prices(network, level, price)
    for source in range(network.graph.sources):
        cut[-1] += weight * values[source] * price[source]
    for site in range(len(level)):
        gate = arcs[first[site + 1] - 1]
        onward, count, worth, wanted = price[gate.head], any_int(0), 0.0, 0.0
        for number in range(first[site], first[site + 1] - 1):
            arc = arcs[number]
            gain = price[arc.tail] - arc.cost - onward
            if gain > 0:
                gains[count], amounts[count] = gain, values[arc.limit]
                worth, wanted = worth + gain * amounts[count], wanted + amounts[count]
                count += 1
        if wanted > values[gate.limit]:
            worth = fill(gains, amounts, any_int(0), count, values[gate.limit])[0]
        cut[site] += weight * worth


@kernel
def _set_cut_prices(network: Network, level: Floats, price: Floats) -> None:
    """The tree's prices, with the true penalty, and with sensible ones at closed centers."""
    graph, first, centers = network.graph, network.first, network.centers
    exits = graph.sources + centers
    lift, highest = max(network.penalty - network.deterrent, 0.0), 0.0
    for node in range(len(price)):
        own = graph.nodes[node].price
        lifted = own + lift if own > network.deterrent / 2 else own
        price[node] = min(max(lifted, 0.0), network.penalty)
        highest = max(highest, price[node]) if node < graph.sources else highest
    for center in range(centers if len(level) > centers else 0):
        if level[center] == 0:
            price[exits + center] = highest
    for plant in range(centers, len(level)):
        for number in range(first[plant], first[plant + 1] - 1 if level[plant] > 0 else 0):
            arc = graph.arcs[number]
            if level[arc.tail - exits] == 0:
                price[arc.tail] = min(price[arc.tail], arc.cost + price[arc.head])
