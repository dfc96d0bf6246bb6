"""What handbooks say of a fluid, from the tables that the `chemicals` package collects."""
