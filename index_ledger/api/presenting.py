"""The explorer and the report."""

from index_ledger.api.writing import Writing


class Presenting(Writing):
    pass
