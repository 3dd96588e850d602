rule: load_following
