"""Files in; animals, events and findings out."""
