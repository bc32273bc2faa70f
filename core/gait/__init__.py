"""Procedural walking, and the sample takes that it generates."""
