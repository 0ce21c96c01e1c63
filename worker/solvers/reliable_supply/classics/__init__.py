"""What the classic objectives need beyond the search for one linear objective.

`longest_distance` is a series of covering problems (`p_center`) and `sites` is one
(`fewest_sites`); both rest on `set_cover`. `coverage` gains a site for the demand that is not
served (`outside_option`). `large_covers` finds plans where branching would not. Every classic
objective then looks for the cheapest of the equally good plans (`lexicographic`).
"""

CLASSICS = ("weighted_distance", "longest_distance", "sites", "coverage")
