"""Takes queued jobs to their end."""
