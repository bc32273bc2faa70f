"""Cost maps: how long a body needs to reach each spot, and the paths that get it there."""
