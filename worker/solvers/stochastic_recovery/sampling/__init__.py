"""Random inputs: plans from samples, compared and then validated."""
