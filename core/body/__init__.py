"""Humanoid bodies: roles, mapping, IK, foot planting and retargeting."""
