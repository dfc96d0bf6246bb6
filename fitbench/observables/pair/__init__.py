"""What a binary mixture says at measured points, with the derivatives by its parameters."""
