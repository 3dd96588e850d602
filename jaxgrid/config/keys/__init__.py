"""The declarations of every config key, by subject."""
