"""One typed schema, and the way from a study and its overrides to cases."""
