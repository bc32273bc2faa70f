"""Rotations, skeletons, clips and their kinematics."""
