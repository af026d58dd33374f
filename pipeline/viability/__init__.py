"""Population viability: the individual-based simulator, its scenarios, and the predator–prey model."""
