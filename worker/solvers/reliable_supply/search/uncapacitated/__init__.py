"""Without capacities or limits: each customer needs only a shortlist of its cheapest lanes."""
