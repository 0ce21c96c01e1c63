"""The second stage: the flows of one plan in many scenarios."""
