"""The market that follows from a plan, as a variational inequality."""
