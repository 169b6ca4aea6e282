"""What the user describes: the plate, its material and its supports."""
