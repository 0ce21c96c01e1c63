"""How far the intervals can move a facility, and where it costs little more."""
