"""From instances, results and studies to files."""
