"""Many commands at once, in processes of their own."""
