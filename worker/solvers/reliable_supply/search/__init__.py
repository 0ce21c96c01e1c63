"""The fast solver, for any one linear objective.

`location` states the problem, and `strategy` puts the steps in order. Plans come from `plans` and
`regions`; bounds from `relaxation` and `pricing`; proofs from `tree`, `levels` and `lane_model`.
"""
