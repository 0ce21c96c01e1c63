"""The plane and the sphere."""
