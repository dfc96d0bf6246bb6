"""Small explicit fits: ancillary equations and other correlations."""
