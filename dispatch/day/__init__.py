"""Periods solved as one, with ramps and storage."""
