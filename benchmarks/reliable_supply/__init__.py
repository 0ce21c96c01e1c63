"""`reliable_supply` on the public benchmarks, beside spopt, and at a large size."""
