"""Many items: discovery, workers and resume."""
