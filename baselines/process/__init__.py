"""Runs any command under limits, and measures it. It knows nothing of models or answers."""
