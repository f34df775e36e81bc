"""A trained model, and its stored form."""
