"""Time and memory limits, the worker process that enforces them, and progress."""
