"""From bytes and frames to tables and records, before anything is known of their meaning."""
