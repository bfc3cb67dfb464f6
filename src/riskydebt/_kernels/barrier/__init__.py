"""First passage of the assets to a barrier."""
