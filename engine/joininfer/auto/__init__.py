"""`auto`: simplify, search for the cheapest exact plan by a cost model, and run it."""
