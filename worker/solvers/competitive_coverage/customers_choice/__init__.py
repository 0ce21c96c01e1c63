"""The lower level: what the customers take from given plants."""
