"""Finding bad data: reconciling with the published levels, and checks that need none."""

from index_ledger.api.writing import Writing


class Auditing(Writing):
    pass
