"""All SQL. Nothing outside this package knows SQLite from PostgreSQL.

Start at `engine.database` for transactions, and at `tables` for what is stored. The other modules
hold the queries, each a plain function of a transaction, named as their users in `service` are.
"""
