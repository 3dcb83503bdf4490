"""N-1 contingency analysis, by a power flow for each outage."""
