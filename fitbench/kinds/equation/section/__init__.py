"""The results section of a paper on a fitted equation, in LaTeX."""
