"""A problem too large for a matrix: its lanes are computed when a price or a plan reaches them."""
