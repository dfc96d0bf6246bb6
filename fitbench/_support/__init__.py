"""Helpers that know nothing of thermodynamics: files, arrays, compiling, progress and wording."""
