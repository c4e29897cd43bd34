"""Many analyses in worker processes or on a cluster, with limits and resuming: see docs/batch.md."""
