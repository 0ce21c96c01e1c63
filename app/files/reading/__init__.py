"""From planners' files to an instance."""
