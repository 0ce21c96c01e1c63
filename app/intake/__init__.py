"""From the bytes of a request to what can be stored. Pure, so that it can run in any process."""
