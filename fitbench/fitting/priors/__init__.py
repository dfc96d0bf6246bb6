"""The library of other fluids, and what it suggests about a new one."""
