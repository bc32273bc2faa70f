"""Agents that decide from their own cost maps: populations, choices, opponents, trails and two scenarios."""
