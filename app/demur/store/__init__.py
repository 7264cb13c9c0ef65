"""All SQL, written for both SQLite and PostgreSQL.

Start at `engine.database` for transactions, and at `tables` for what is stored. The other modules
hold the queries as plain functions, and are named after the `service` modules that call them.
"""
