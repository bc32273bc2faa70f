"""Actions learned from one demonstration (CaPAR): events, segments, the Actionary, and performance."""
