"""Many cases compared with one base dispatch."""
