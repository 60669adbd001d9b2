"""Reviews, maintenance and their calendar."""

from index_ledger.api.writing import Writing


class Reviewing(Writing):
    pass
