"""Seeded medium instances with the numbers that planners really write, for every model.

A model's module is `models/<model>.py`. Its `check(trial)` draws one instance from `trial.rng`,
solves it and its twins through `trial.solve`, and compares them with an independent answer. Its
`QUICK` lists the seeds that run with the other tests: a few, and each that once showed a fault.
"""
