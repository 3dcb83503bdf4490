"""Decides which units run, by a decomposition in the manner of Benders.

A master problem proposes a commitment: a small one as a MILP, and a large one by column generation.
The AC subproblem has the last word on it, and passes what it shows of the network back as cuts.
"""
