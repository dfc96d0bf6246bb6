"""What is to be fitted, as residuals with an exact Jacobian."""
