"""Verified copies of a ledger."""

from index_ledger.api.writing import Writing


class Copying(Writing):
    pass
