"""The method `greedy`: the paper's drop heuristic."""
