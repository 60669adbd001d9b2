"""Explaining a level, publishing and restating, and the evidence to hand over."""

from index_ledger.api.writing import Writing


class Evidence(Writing):
    pass
