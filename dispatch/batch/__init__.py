"""A long profile solved day by day, into a folder that a later run can finish."""
