"""What every kind of result is made of."""
