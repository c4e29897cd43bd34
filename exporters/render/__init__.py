"""How reports look: one module for each format."""
