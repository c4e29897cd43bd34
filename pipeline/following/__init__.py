"""Follows itineraries in high precision, with the variation of every state by the unknowns that are still in doubt."""
