rule: scheduled
