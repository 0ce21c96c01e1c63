"""Speed and quality of `stochastic_recovery`."""
