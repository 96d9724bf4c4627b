"""The public functions, one module a job. Each command calls one of them."""
