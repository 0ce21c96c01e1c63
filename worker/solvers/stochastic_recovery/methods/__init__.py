"""A file or folder for each method that a user can name, and what they share."""
