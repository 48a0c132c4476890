"""Each dimension of a model and of a query at a large size and at ten times that. docs/method.md has the rule."""
