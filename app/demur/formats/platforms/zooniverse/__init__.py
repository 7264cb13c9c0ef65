"""Zooniverse. Start at `classifications`, which reads each row's answers with `annotations`."""
