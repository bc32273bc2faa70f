"""The mouse, the ways and the last steps of a shot."""
