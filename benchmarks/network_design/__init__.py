"""Benchmarks of `network_design`."""
