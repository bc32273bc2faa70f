"""The algorithms: numpy and the standard library only."""
