"""Best sites for given customers, and best facilities for given sites."""
