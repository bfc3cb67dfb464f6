"""From what markets show to what the models need."""
