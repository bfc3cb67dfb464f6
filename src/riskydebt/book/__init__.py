"""A book in columns: read, validate, group by issuer, price in chunks, write."""
