"""What runs jobs: the pools, the supervisor and the solver process."""
