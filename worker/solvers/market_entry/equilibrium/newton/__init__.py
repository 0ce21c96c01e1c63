"""The equilibrium solver `newton`."""
