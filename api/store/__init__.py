"""Jobs, results and networks, in one SQLite database."""
