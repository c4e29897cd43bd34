"""From a model to a result: options, experiments, the analyses and their explanation."""
