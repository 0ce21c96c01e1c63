"""The questions that a finished job invites, each turned into a study."""
