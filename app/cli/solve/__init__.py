"""The command `sitewright solve`."""
