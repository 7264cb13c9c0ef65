"""Label Studio: its two kinds of export, its webhooks, and a config. Start at `json_export`."""
