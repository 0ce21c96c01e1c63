"""A lower bound on every plan, from prices on the demands and on the upstream sites."""
