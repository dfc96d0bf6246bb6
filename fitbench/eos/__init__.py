"""What an equation of state is, and what it says."""
