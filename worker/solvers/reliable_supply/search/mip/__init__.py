"""What is left after variable fixing, as a model for HiGHS."""
