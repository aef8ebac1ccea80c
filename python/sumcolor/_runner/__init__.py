"""What `sumcolor run` is made of."""
