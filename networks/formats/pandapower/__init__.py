"""pandapower nets: in memory, as `.json` and as `.xlsx`."""
