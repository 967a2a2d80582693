"""How work gets done: jobs, caches, executors and warm-up."""
