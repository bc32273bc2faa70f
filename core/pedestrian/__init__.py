"""Pedestrians (Ashida et al.): the agent model, subconscious actions, moods on any walk, and crowds."""
