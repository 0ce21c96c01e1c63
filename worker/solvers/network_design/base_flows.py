"""The base case's flows as a solution's tables: sites, lanes, and each customer's cost to serve."""

from typing import Any

import numpy as np

from app.schemas.network_design.solution import CustomerService, Shipment, SiteUse
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Floats, sums_by
from worker.solvers.toolkit.service_levels import service_figures


class BaseFlows:
    def __init__(self, problem: Problem, network: Network, design: Design, carried: Floats) -> None:
        self._problem, self._network, self._design = problem, network, design
        arcs = np.flatnonzero(carried)
        self._head = np.searchsorted(network.first, arcs, "right") - 1
        self._tail, self._weight = network.tail[arcs].astype(np.int64), carried[arcs]
        self._price, self._distance = network.price[arcs], network.distance[arcs]
        self._units = self._weight / problem.weight[network.product[self._head]]
        self._origin, to_leaf = network.site[self._tail], network.demand[self._head] >= 0
        self._unserved = to_leaf & (self._origin == problem.sites)
        self._delivery = to_leaf & ~self._unserved
        self._transfer = (network.inlet[self._head] == self._head) & (self._tail > 0)
        self._customer = problem.demands.customer[network.demand[self._head]]
        self._through = sums_by(self._head, self._weight, len(network.site))
        self._shipped = self._through[network.inlet_of[:-1]]
        self._load = self._shipped.sum(axis=1)

    def fields(self) -> dict[str, Any]:
        problem, last = self._problem, self._delivery
        total, within = float(problem.demands.mean.sum()), problem.instance.service_distances
        if within is None and problem.instance.service:
            within = sorted({row.distance for row in problem.instance.service})
        return {
            "sites": self._sites(),
            "flows": self._flows(),
            "customers": self._customers(),
            **service_figures(self._distance[last], self._weight[last], total, within),
        }

    def _sites(self) -> list[SiteUse]:
        problem, options, uses = self._problem, self._problem.options, []
        for site in np.flatnonzero(self._design.is_open):
            option, load, shipped = self._design.option[site], self._load[site], self._shipped[site]
            capacity, by_product = options.capacity[option], problem.product_capacity[site]
            limited = (by_product > 0) & (by_product < np.inf)
            ratios = (
                [load / capacity]
                if 0 < capacity < np.inf
                else shipped[limited] / by_product[limited]
            )
            use = SiteUse(
                id=problem.instance.sites[site].id,
                group=problem.instance.sites[site].group_name,
                size=problem.size_names[option],
                source=bool(problem.source[site]),
                load=load,
                capacity=capacity if capacity < np.inf else None,
                utilization=max(ratios, default=None),
                fixed_cost=options.fixed_cost[option],
                handling_cost=options.handling_cost[option] * load,
                product_cost=problem.product_cost[site] @ shipped,
            )
            uses.append(use)
        return uses

    def _flows(self) -> list[Shipment]:
        instance, network = self._problem.instance, self._network
        end = np.where(self._transfer, network.site[self._head], self._customer)
        product = network.product[self._head]
        order = np.lexsort((product, end, self._origin, self._delivery))
        order = order[(self._transfer | self._delivery)[order]]
        columns = (
            self._origin,
            end,
            self._transfer,
            product,
            self._units,
            self._weight,
            self._price,
            self._distance,
        )
        return [
            Shipment.model_validate(
                {
                    "from": instance.sites[origin].id,
                    "to": (instance.sites if transfer else instance.customers)[to].id,
                    "transfer": transfer,
                    "product": instance.products[kind].id if instance.products else None,
                    "quantity": units,
                    "weight": weight,
                    "distance": distance if distance >= 0 else None,
                    "cost": weight * price,
                }
            )
            for origin, to, transfer, kind, units, weight, price, distance in zip(
                *(column[order].tolist() for column in columns), strict=True
            )
        ]

    def _customers(self) -> list[CustomerService]:
        problem, freight = self._problem, self._weight * self._price
        goods = freight + self._weight * self._landed()[self._tail]
        columns = (
            sums_by(self._customer[which], values[which], problem.customers).tolist()
            for which, values in (
                (self._delivery, self._units),
                (self._unserved, self._units),
                (self._delivery, goods),
                (self._unserved, freight),
            )
        )
        return [
            CustomerService(
                id=row.id, served=served, unserved=left, cost_to_serve=cost, unserved_cost=penalty
            )
            for row, served, left, cost, penalty in zip(
                problem.instance.customers, *columns, strict=True
            )
        ]

    def _landed(self) -> Floats:
        """The mean cost of a unit of weight that leaves each node. Arcs are in order of head."""
        network, options, option = self._network, self._problem.options, self._design.option
        fixed = options.fixed_cost[option] / np.where(self._load > 0, self._load, np.inf)
        own = np.append(options.handling_cost[option] + fixed, 0)[network.site]
        landed = network.unit_cost + own * (network.inlet == np.arange(len(own)))
        landed[0] = 0
        for arc in np.flatnonzero(network.demand[self._head] < 0).tolist():
            head, paid = self._head[arc], self._price[arc] + landed[self._tail[arc]]
            landed[head] += paid * self._weight[arc] / self._through[head]
        return landed
