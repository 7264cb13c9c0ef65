"""Use cases, as plain functions that take a `runtime.Runtime` and own their transactions.

Start at `responses` for how answers are stored, and at `labels` for how they are read back.
docs/explanation/architecture.md follows both paths.
"""
