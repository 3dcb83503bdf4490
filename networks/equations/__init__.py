"""The AC equations with their derivatives, and a first guess at their solution."""
