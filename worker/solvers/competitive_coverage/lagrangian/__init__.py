"""The upper bound: with prices on what links them, every site decides alone."""
