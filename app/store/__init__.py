"""The tables, the queries, and every change of a job's state."""
