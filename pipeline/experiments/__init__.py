"""What was done in each experiment: initial conditions, rest, phases and events."""
