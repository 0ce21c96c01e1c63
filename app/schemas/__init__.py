"""The public contract: shared field types, then one module a model."""
