"""Branch and cut on a linear program with a column for each site and each customer's cost.

After Duran-Mateluna, Ales and Elloumi, "An Efficient Benders Decomposition for the p-Median
Problem". It suits many open sites, where the gap is a sum of small local ones that cuts can close.
"""
