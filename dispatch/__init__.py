"""AC economic dispatch."""
