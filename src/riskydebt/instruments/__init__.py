"""Contract terms, day counts and schedules, resolved to arrays of cash flows."""
