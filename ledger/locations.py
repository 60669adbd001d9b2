"""Telling a file's path from a server's URL, and reading a URL without ever repeating its password."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import unquote

from ledger.errors import Refused

DEFAULT_LEDGER = "ledger"
# PostgreSQL cuts names at 63 bytes, and a ledger's table is NAME_events.
LONGEST_NAME = 56

_EXPECTED = "postgresql://USER@HOST:PORT/DATABASE?ledger=NAME"
# Wide on purpose: a mistyped URL that passed for a path would be shown, and used as a file's name, password and all.
_LIKE_A_URL = r"(?is)\w\w://|^\s*postgres(ql)?(:|//)|^[^/\\:\s]{2,}:\S*@|password\s*="
_URL = r"(?s)postgres(?:ql)?://(?:([^:@/?]*)(?::([^@/?]*))?@)?([^@/?]*)(?:/([^@?]*))?(?:\?([^@]*))?"
_HOST = r"(?:\[([0-9A-Fa-f:.%\w]+)\]|([\w.%-]*))(?::([0-9]{1,5}))?"
# Those that say which ledger is meant. Any other may be a secret.
_SHOWN = ("host", "hostaddr", "port", "dbname", "user", "service", "schema", "ledger")


class Address(NamedTuple):
    """A ledger on a server. `name` is its URL without secrets, and `settings` are libpq's."""

    name: str
    schema: str
    ledger: str
    settings: Mapping[str, str]

    def __repr__(self) -> str:
        return f"Address({self.name!r})"


def is_like_a_url(location: str) -> bool:
    return (":" in location or "=" in location or "//" in location) and re.search(_LIKE_A_URL, location) is not None


def without_secrets(location: str) -> str:
    """A path or URL as a message may show it."""
    try:
        return address_of(location).name if is_like_a_url(location) else location
    except Refused:
        return "(a URL)"


def address_of(url: str) -> Address:
    """Stricter than libpq, which takes part of a badly escaped password for a host's name and then reports it."""
    if not url.startswith(("postgresql://", "postgres://")):
        raise _malformed("it does not start with postgresql://")
    if re.search(r"%(?![0-9A-Fa-f]{2})|%00|[\x00-\x1f\ud800-\udfff]", url):
        raise _malformed("it has a control character, or a % that two hexadecimal digits do not follow")
    if not (parts := re.fullmatch(_URL, url)):
        raise _malformed("it has an @ out of place")
    user, password, hosts, database, query = parts.groups(default="")
    places = [re.fullmatch(_HOST, host) for host in hosts.split(",")]
    if not all(places) or re.search("[&=]", user + database) or ":" in unquote(user):
        raise _malformed("its user, host, port or database cannot be told apart")
    pairs = [pair.split("=") for pair in query.split("&") if pair]
    if any(len(pair) != 2 for pair in pairs):
        raise _malformed("after the ? it needs pairs of setting=value, joined by &")
    if len({key for key, _ in pairs}) < len(pairs):
        raise _malformed("it has a setting twice")
    written = {
        "user": user,
        "password": password,
        "host": ",".join(place[1] or place[2] for place in places if place),
        "port": ",".join(place[3] or "" for place in places if place),
        "dbname": database,
    }
    settings = {key: unquote(value) for key, value in written.items() if value.strip(",") or key == "password"}
    settings |= {unquote(key): unquote(value) for key, value in pairs}
    if not settings["password"]:
        del settings["password"]
    schema, ledger = settings.pop("schema", "public"), settings.pop("ledger", DEFAULT_LEDGER)
    if not re.fullmatch(r"\w[\w.-]*", ledger) or len(ledger.encode()) > LONGEST_NAME:
        raise _malformed(f"a ledger's name is letters, digits and _ . - in {LONGEST_NAME} bytes at most")
    if not re.fullmatch(r"[a-z_][a-z0-9_]{0,62}", schema):
        raise _malformed("a schema's name is lower-case letters, digits and _")
    shown = "&".join(f"{key}={value}" for key, value in pairs if key in _SHOWN)
    name = f"postgresql://{user}{'@' * bool(user)}{hosts}/{database}{'?' * bool(shown)}{shown}"
    return Address(name, schema, ledger, settings)


def _malformed(why: str) -> Refused:
    return Refused(
        f"the URL cannot be used: {why}. Expected {_EXPECTED}, with any of @ / ? & = % in a name or password "
        "written as %40 %2F %3F %26 %3D %25. The URL is not repeated here, since it may hold a password"
    )
