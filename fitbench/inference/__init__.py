"""The error model, the priors, and the uncertainty that follows from them."""
