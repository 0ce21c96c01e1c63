"""The bound: with a price on each customer, every site decides alone."""
