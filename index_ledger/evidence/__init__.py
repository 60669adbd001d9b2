"""What an auditor hands over: derivations, notices, workbooks, signatures and bundles."""
