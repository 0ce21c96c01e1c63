"""What answers HTTP, and what the API and the workers share."""
