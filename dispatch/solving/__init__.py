"""What every kind of run shares: its inputs, the choice of method, and one snapshot's solve."""
