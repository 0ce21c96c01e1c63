"""Least-cost flow, from a cold start or from a warm one.

`transportation` assigns many customers to few sites, once. It searches among the sites alone, which
is 5 to 200 times faster than pivoting. `simplex` takes any `graph`, and pays where one network is
solved for many scenarios, each a few pivots from the last.
"""
