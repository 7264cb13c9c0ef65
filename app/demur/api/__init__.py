"""The HTTP API: routes and their pydantic schemas, a module a resource."""
