"""What Python programs call: a problem made of objects, the three kinds of fit, and their results."""
