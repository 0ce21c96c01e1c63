"""Why there is no plan, by id and amount."""
