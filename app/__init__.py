"""What a person runs: the command line, batches and the page in the browser. All of it calls `api`."""
