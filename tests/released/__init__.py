"""What each release stored and offered, recorded by `record.py`, and tests that it still holds."""
