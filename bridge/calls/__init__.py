"""The functions that `api` lists, by job. They load without Blender."""
