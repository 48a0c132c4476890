"""The networks: where they come from, and how they are prepared for every engine alike."""
