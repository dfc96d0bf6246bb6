"""The objective S and its exact Jacobian: parameters, probes, residuals, weights and constraints."""
