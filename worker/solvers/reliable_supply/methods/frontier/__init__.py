"""The method `frontier`: plans that no other beats on all figures."""
