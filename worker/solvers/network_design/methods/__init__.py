"""One file for each method that a user can name."""
