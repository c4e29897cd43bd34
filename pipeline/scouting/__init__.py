"""Simulates each experiment in floating point, to learn its itinerary. No verdict rests on these numbers."""
