"""The method `exact`: Benders decomposition in one search tree."""
