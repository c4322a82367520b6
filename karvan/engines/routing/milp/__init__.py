"""Private. Mixed-integer formulations of routing."""
