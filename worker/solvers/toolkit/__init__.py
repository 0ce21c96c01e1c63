"""What no model owns."""
