"""Tables, queries and transactions: the only place that knows SQLite from PostgreSQL."""
