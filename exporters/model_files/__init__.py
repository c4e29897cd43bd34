"""Models as files that odescope and other programs read."""
