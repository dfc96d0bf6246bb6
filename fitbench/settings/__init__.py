"""All that a user can say about a fit, and the recipes that store it."""
