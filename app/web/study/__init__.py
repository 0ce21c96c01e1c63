"""A study's page: its variants side by side."""
