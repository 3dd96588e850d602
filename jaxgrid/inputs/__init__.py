"""Files and recipes, turned into aligned years of hourly arrays."""
