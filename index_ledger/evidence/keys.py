"""Ed25519 keys in files: PEM or DER as OpenSSL writes them, or OpenSSH's own."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.errors import Refused

Passphrase = str | Callable[[], str] | None

_LARGEST_FILE = 65_536
_ARMOUR = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----", re.DOTALL)


def public_path(key: Path) -> Path:
    return key.with_name(f"{key.name}.pub")


def as_hex(key: Ed25519PublicKey) -> str:
    return key.public_bytes_raw().hex()


def fingerprint(key: Ed25519PublicKey) -> str:
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()


def make_key(path: Path, passphrase: Passphrase) -> Ed25519PrivateKey:
    """Write a new private key that only its owner can read, and the public one beside it. Neither replaces a file."""
    public = public_path(path)
    if os.path.lexists(public):
        raise Refused(f"there is no key {path}, but there is a {public}: find its private key, or choose another name")
    key, pem = Ed25519PrivateKey.generate(), serialization.Encoding.PEM
    secret = passphrase.encode() if isinstance(passphrase, str) else b""
    lock = serialization.BestAvailableEncryption(secret) if secret else serialization.NoEncryption()
    create(path, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock), 0o600)
    try:
        create(public, key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo))
    except Refused:
        path.unlink()
        raise
    return key


def create(path: Path, content: bytes, mode: int = 0o666) -> None:
    """Write a file that does not exist yet, with its permissions from the first moment."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode)
        try:
            with open(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(descriptor)
        except OSError:
            path.unlink()
            raise
    except OSError as error:
        raise Refused(f"cannot write {path}: {error.strerror or error}") from error


def read_private(path: Path, passphrase: Passphrase) -> Ed25519PrivateKey:
    content = _key_in(read_small(path))
    if b"PUBLIC KEY" in content or content.startswith(b"ssh-"):
        raise Refused(f"{path} is a public key, and signing needs the private one")
    try:
        try:
            key = _private(content, None)
        except TypeError:
            secret = passphrase() if callable(passphrase) else passphrase
            if not secret:
                raise Refused(f"{path} is locked: give its passphrase, as in INDEX_LEDGER_PASSPHRASE") from None
            try:
                key = _private(content, secret.encode())
            except ValueError:
                raise Refused(f"the passphrase does not unlock {path}") from None
    except UnsupportedAlgorithm as error:
        raise Refused(f"{path} cannot be read: {error}") from None
    except ValueError:
        raise Refused(f"{path} is not a private key in PEM, DER or OpenSSH form, and it is left as it is") from None
    if not isinstance(key, Ed25519PrivateKey):
        raise Refused(f"{path} is another kind of key: expected Ed25519")
    return key


def read_public(path: Path) -> Ed25519PublicKey:
    content = _key_in(read_small(path))
    if b"PRIVATE KEY" in content:
        raise Refused(f"{path} is a private key, which is to stay with the signer: give the public one")
    loaders = serialization.load_pem_public_key, serialization.load_der_public_key, serialization.load_ssh_public_key
    for load in loaders:
        with suppress(ValueError, UnsupportedAlgorithm):
            if isinstance(key := load(content), Ed25519PublicKey):
                return key
            raise Refused(f"{path} is another kind of key: expected Ed25519")
    raise Refused(f"{path} is not a public key in PEM, DER or OpenSSH form")


def read_small(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise Refused(f"cannot read {path}: {error.strerror or error}") from error
    if len(content) > _LARGEST_FILE:
        raise Refused(f"{path} is too large for a key or a signature, which have at most {_LARGEST_FILE:,} bytes")
    return content


def as_text(content: bytes) -> str:
    """Keys and signatures are ASCII, but an editor or PowerShell may have saved them as UTF-16."""
    return content.replace(b"\0", b"").decode("ascii", "ignore").strip().strip("\x1a")


def _key_in(content: bytes) -> bytes:
    """The key without what mail and editors add: a byte-order mark, indentation, other line ends."""
    text = as_text(content)
    if armoured := _ARMOUR.search(text):
        lines = f"-----BEGIN {armoured[1]}-----", *armoured[2].split(), f"-----END {armoured[1]}-----", ""
        return "\n".join(lines).encode()
    listed = re.search(r"ssh-\S+\s+\S+", text)
    return " ".join(listed[0].split()).encode() if listed else content


def _private(content: bytes, secret: bytes | None) -> object:
    if b"BEGIN OPENSSH" in content:
        return serialization.load_ssh_private_key(content, secret)
    load = serialization.load_pem_private_key if b"-----BEGIN" in content else serialization.load_der_private_key
    return load(content, secret)
