"""What Merton's and Geske's models share: they split the whole firm among its claims."""
