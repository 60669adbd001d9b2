"""Replay, audit and correct the history of a stock index."""
