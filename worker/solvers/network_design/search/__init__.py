"""Finding plans and proving them: tabu search, branch and bound, and single sourcing."""
