"""The pages at `/`. They read the store; whatever changes it goes through the public API."""
