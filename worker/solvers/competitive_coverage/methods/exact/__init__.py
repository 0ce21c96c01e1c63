"""The method `exact`: branch and bound on the sites' levels."""
