"""The network as arrays in per unit, in each period and after each outage."""
