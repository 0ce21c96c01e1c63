"""The method `auto` for several facilities."""
