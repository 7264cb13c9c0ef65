"""The experiments of "Multi-object Classification via Crowdsourcing with a Reject Option"."""
