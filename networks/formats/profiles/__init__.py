"""Forecasts, from tables with a row a period."""
