"""The sales ledger, with its revisions."""
