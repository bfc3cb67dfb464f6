"""What the models share in which a firm defaults as soon as its assets touch a barrier."""
