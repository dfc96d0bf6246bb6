"""LaTeX that needs no package."""
