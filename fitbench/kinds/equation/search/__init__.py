"""Searching and ranking functional forms."""
