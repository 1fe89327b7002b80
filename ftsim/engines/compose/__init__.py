"""Compositional aggregation (after Boudali, Crouzen and Stoelinga 2010): small open models,
composed two at a time and minimised after each step."""
