"""What the tests and the benchmarks share: real servers, a client, and solving in process."""
