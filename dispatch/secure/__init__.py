"""A dispatch that can be corrected after each outage: the security-constrained OPF."""
