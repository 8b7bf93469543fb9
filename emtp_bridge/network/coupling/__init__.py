"""How routes that lie near each other on the plan are coupled, and how a stroke nearby couples to a line."""
