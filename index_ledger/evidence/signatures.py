"""A signature of one entry's seal, which vouches for that entry and all before it. It is kept outside the ledger."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from attrs import frozen
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from index_ledger.api.arguments import PathLike
from index_ledger.evidence import keys
from ledger.entries import Entry
from ledger.errors import Refused

FORMAT = "index-ledger signature 1"


@frozen
class Signed:
    """`fingerprint` is the SHA-256 of the public key. `new_key` is where that was written, if the key was made now."""

    entry: int
    seal: str
    signature: Path
    fingerprint: str
    new_key: Path | None


@frozen
class Claim:
    """What a signature file says."""

    file: Path
    entry: int
    seal: str
    public_key: str
    signature: str


def message(entry: int, seal: str) -> bytes:
    return f"{FORMAT}\nentry {entry}\nseal {seal}\n".encode()


def path_beside(ledger: Path, entry: int) -> Path:
    return ledger.with_name(f"{ledger.name}.{entry}.sig")


def sign(entry: Entry, key_file: Path, output: Path, passphrase: keys.Passphrase) -> Signed:
    is_new, is_taken = not os.path.lexists(key_file), os.path.lexists(output)
    taken = Refused(f"{output} exists, and is not overwritten: name another file with -o")
    if is_new and (is_taken or output.resolve() in (key_file.resolve(), keys.public_path(key_file).resolve())):
        raise taken
    if not output.parent.is_dir():
        raise Refused(f"cannot write {output}: its folder does not exist")
    key = keys.make_key(key_file, passphrase) if is_new else keys.read_private(key_file, passphrase)
    document = {
        "format": FORMAT,
        "entry": entry.number,
        "seal": entry.seal,
        "public_key": keys.as_hex(key.public_key()),
        "signature": key.sign(message(entry.number, entry.seal)).hex(),
    }
    content = f"{json.dumps(document, indent=2)}\n".encode()
    if not is_taken:
        keys.create(output, content)
    elif not output.is_file() or output.stat().st_size != len(content) or keys.read_small(output) != content:
        raise taken
    made = keys.public_path(key_file) if is_new else None
    return Signed(entry.number, entry.seal, output, keys.fingerprint(key.public_key()), made)


def read_claim(path: Path) -> Claim:
    try:
        document = json.loads(keys.as_text(keys.read_small(path)))
        kind, entry, *texts = (document[name] for name in ("format", "entry", "seal", "public_key", "signature"))
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Refused(f"{path} is not a signature as `sign` writes it") from None
    if kind != FORMAT or type(entry) is not int or not all(isinstance(text, str) for text in texts):
        raise Refused(f"{path} is not in the form {FORMAT!r}, which this release reads")
    return Claim(path, entry, *(text.strip().lower() for text in texts))


@frozen
class Signatures:
    """A public key, and the signatures to check against it."""

    key: Ed25519PublicKey
    claims: Sequence[Claim]

    @classmethod
    def read(cls, public_key: PathLike | None, signature: PathLike | None, ledger: Path) -> "Signatures":
        if public_key is None:
            raise Refused("a signature proves nothing without the signer's public key: give --public-key")
        key = keys.read_public(Path(public_key))
        if signature is not None:
            return cls(key, [read_claim(Path(signature))])
        named = re.compile(rf"{re.escape(ledger.name)}\.[0-9]+\.sig").fullmatch
        beside = sorted(ledger.parent.iterdir()) if ledger.parent.is_dir() else []
        claims = [read_claim(path) for path in beside if named(path.name)]
        if not claims:
            raise Refused(f"there is no signature such as {path_beside(ledger, 1)}: name one with --signature")
        # Other signers' are passed over, unless there are only those: then the check must fail.
        return cls(key, [claim for claim in claims if claim.public_key == keys.as_hex(key)] or claims)

    def check(self, entries: Sequence[Entry]) -> tuple[int | None, list[str]]:
        """The last entry that is signed, if every signature holds, and what is wrong otherwise."""
        problems = [problem for claim in self.claims if (problem := self._problem(claim, entries))]
        return None if problems else max(claim.entry for claim in self.claims), problems

    def _problem(self, claim: Claim, entries: Sequence[Entry]) -> str | None:
        if claim.public_key != keys.as_hex(self.key):
            return f"the signature in {claim.file} was not made with this key"
        try:
            self.key.verify(bytes.fromhex(claim.signature), message(claim.entry, claim.seal))
        except (InvalidSignature, ValueError):
            return f"the signature in {claim.file} does not hold: the file was changed, or made with another key"
        if not 1 <= claim.entry <= len(entries):
            return (
                f"{claim.file} signs entry {claim.entry}, which the ledger lacks: it was cut short, or is another one"
            )
        if entries[claim.entry - 1].seal != claim.seal:
            return f"{claim.file} signs another entry {claim.entry}: the ledger was written anew, or is another one"
        return None
