"""What other fluids suggest for this one."""
