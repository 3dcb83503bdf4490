"""Decides which units run: HiGHS proposes a commitment, and the AC day has the last word."""
