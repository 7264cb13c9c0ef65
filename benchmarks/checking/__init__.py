"""Gold, reviews, audits and plans on public crowds, with the truth as a simulated expert."""
