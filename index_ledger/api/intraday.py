"""Levels within a day, from its trades."""

from index_ledger.api.writing import Writing


class Intraday(Writing):
    pass
