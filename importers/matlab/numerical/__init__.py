"""Right-hand sides for ode45 and its kin: numerical code, run on symbols."""

from .reader import is_numerical, read_right_hand_sides

__all__ = ["is_numerical", "read_right_hand_sides"]
