"""The AC power flow at given set-points, and the price parts that its Jacobian gives."""
