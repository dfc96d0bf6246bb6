"""Measurements from tables and ThermoML files, in one pandas frame. docs/data.md describes both."""

from fitbench.data.frame import make_frame
from fitbench.data.read import list_fluids, read_data
from fitbench.data.write import write_table

__all__ = ["list_fluids", "make_frame", "read_data", "write_table"]
