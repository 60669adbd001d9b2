"""`python -m index_ledger` is the command."""

from index_ledger.cli import main

main()
