"""Local identifiability: FISPO and ORC-DF, the observability matrix, error bounds and verdicts."""
