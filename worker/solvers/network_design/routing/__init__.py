"""The cheapest flows through given sites: a dual simplex method made for this network."""
