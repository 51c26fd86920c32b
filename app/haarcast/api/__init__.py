"""The HTTP interface: routes and schemas. No SQL and no maths."""
