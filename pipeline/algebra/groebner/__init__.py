"""Gröbner bases modulo a prime by F4, and the solutions of systems that have finitely many."""
