from tests.stores.places import file, on_server, other_place, place, server

__all__ = ["file", "on_server", "other_place", "place", "server"]
