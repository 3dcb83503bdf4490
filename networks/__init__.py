"""The network model, its readers and writers, and the AC equations as a solver problem."""
