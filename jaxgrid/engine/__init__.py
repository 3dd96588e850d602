"""Many designs through 8,760 hours, fast, on any device."""
