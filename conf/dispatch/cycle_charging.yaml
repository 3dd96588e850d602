rule: cycle_charging
