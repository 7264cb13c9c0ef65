"""Connections, transactions, bulk statements and migrations. Start at `database.Database`."""
