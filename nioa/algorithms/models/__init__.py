"""Models of evaluated points, apart from the searches that use them."""
