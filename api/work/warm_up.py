"""Imported by a local worker as it starts, so that no request waits for the solver to load."""

from api import logs
from api.work import runs
from networks.formats.sources import load_builtin

logs.configure()
runs.solve(load_builtin("two-node"), "newton")
