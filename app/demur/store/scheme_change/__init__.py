"""Rewriting what a project has stored, for its new scheme. Hold the project's lock.

`rows` covers responses, predictions, gold, reviews and standings. `audit_classes` covers audits.
"""
