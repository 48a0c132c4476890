"""Whether an answer is right, and how good it is. It reads records, and runs nothing."""
