"""What every stage of the workflow shares. It uses the library's public API, and no stage."""
