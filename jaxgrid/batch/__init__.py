"""From cases to rows: groups that share physics, shards, searches and their answers."""
