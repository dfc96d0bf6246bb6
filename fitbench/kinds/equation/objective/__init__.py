"""The residuals of a fit, with their exact Jacobian."""
