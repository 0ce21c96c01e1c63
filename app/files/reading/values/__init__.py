"""The second step of an import: the values in the sheets and columns that were recognized."""
