"""The fit of one pair's reducing and departure functions, on the regression core."""
