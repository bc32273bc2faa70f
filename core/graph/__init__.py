"""Motion graphs: window distance, transitions, pruning, and paths as motion."""
