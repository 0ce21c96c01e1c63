"""The report: a result in words, tables and pictures."""
