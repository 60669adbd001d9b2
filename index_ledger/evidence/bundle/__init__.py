"""The evidence bundle: a ledger's sealed events and what follows from them, in one zip file."""

FORMAT = "index-ledger bundle 1"
MANIFEST = "manifest.json"
EVENTS = "events.jsonl"
