import json
import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from cryptography.hazmat.primitives import serialization as form
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from index_ledger import Damaged, Ledger, Refused
from tests.engine.small import TUE, small
from tests.support import cli


@pytest.fixture
def ledger(tmp_path):
    return small(tmp_path, "cap-weighted")


def add_entry(ledger, close="11"):
    ledger.correct_facts([("prices", {"date": TUE, "security": "A", "close": close})], reason="Late")


def test_a_new_key_is_private_and_its_signature_is_plain_ed25519(ledger, tmp_path):
    done = cli("sign", ledger.name, "--key", tmp_path / "audit.key")

    assert (done.status, "a new one was made" in done.out) == (0, True)
    assert os.name == "nt" or (tmp_path / "audit.key").stat().st_mode & 0o777 == 0o600
    signature = json.loads((tmp_path / "ledger.db.1.sig").read_text())["signature"]
    public = form.load_pem_public_key((tmp_path / "audit.key.pub").read_bytes())
    public.verify(
        bytes.fromhex(signature), f"index-ledger signature 1\nentry 1\nseal {ledger.log()[0].hash}\n".encode()
    )
    assert len(ledger.log()) == 1


def test_a_signature_covers_its_entry_and_says_when_there_are_later_ones(ledger, tmp_path):
    public = ledger.sign(tmp_path / "audit.key").new_key
    key = (tmp_path / "audit.key").read_bytes()
    add_entry(ledger)

    checked = cli("verify", ledger.name, "--public-key", public)
    assert (checked.status, "through entry 1; entries after it, 1 in all, are not" in checked.out) == (0, True)
    assert ledger.sign(tmp_path / "audit.key").new_key is None
    assert ledger.verify(public_key=public).signed == 2
    assert (tmp_path / "audit.key").read_bytes() == key


def test_it_fails_for_another_key_a_changed_file_and_a_ledger_cut_short_or_written_anew(ledger, tmp_path):
    shutil.copy(ledger.name, tmp_path / "short.db")
    add_entry(ledger)
    signed = ledger.sign(tmp_path / "audit.key")
    other = ledger.sign(tmp_path / "other.key", output=tmp_path / "other.sig")
    short = Ledger(tmp_path / "short.db")

    def problem(of, key=signed.new_key, signature=signed.signature):
        result = of.verify(public_key=key, signature=signature)
        assert result.signed is None
        return result.problems[0]

    assert "not made with this key" in problem(ledger, key=other.new_key)
    assert cli("verify", ledger.name, "--public-key", other.new_key).status == 1
    assert "cut short" in problem(short)
    add_entry(short, "12")
    assert "written anew" in problem(short)
    moved = tmp_path / "moved.sig"
    moved.write_text(signed.signature.read_text().replace(signed.seal, short.log()[-1].hash))
    assert "does not hold" in problem(short, signature=moved)


def test_no_file_is_overwritten(ledger, tmp_path):
    signed = ledger.sign(tmp_path / "audit.key")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}

    assert ledger.sign(tmp_path / "audit.key").signature == signed.signature
    for arguments in (
        ("sign", "--key", tmp_path / "second.key"),
        ("sign", "--key", tmp_path / "audit.key", "-o", tmp_path / "audit.key"),
        ("sign", "--key", tmp_path / "new.key", "-o", tmp_path / "new.key"),
        ("sign", "--key", ledger.name, "-o", tmp_path / "a.sig"),
        ("export", "-o", tmp_path / "audit.key"),
    ):
        assert cli(arguments[0], ledger.name, *arguments[1:]).status == 2
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before
    (tmp_path / "audit.key").unlink()
    with pytest.raises(Refused, match="find its private key"):
        ledger.sign(tmp_path / "audit.key", output=tmp_path / "b.sig")


@pytest.mark.parametrize(
    ("private", "public"),
    [
        ((form.Encoding.PEM, form.PrivateFormat.OpenSSH), (form.Encoding.OpenSSH, form.PublicFormat.OpenSSH)),
        ((form.Encoding.DER, form.PrivateFormat.PKCS8), (form.Encoding.DER, form.PublicFormat.SubjectPublicKeyInfo)),
    ],
)
def test_keys_of_other_tools_serve(ledger, tmp_path, private, public):
    key = ed25519.Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
    (tmp_path / "key").write_bytes(key.private_bytes(*private, form.NoEncryption()))
    (tmp_path / "public").write_bytes(key.public_key().public_bytes(*public))
    ledger.sign(tmp_path / "key")

    assert ledger.verify(public_key=tmp_path / "public").signed == 1


def test_files_saved_again_on_windows_still_serve(ledger, tmp_path):
    signed = ledger.sign(tmp_path / "audit.key")
    for path in (tmp_path / "audit.key", signed.new_key, signed.signature):
        path.write_bytes(path.read_text().replace("\n", " \r\n").encode("utf-16"))

    assert ledger.verify(public_key=signed.new_key).signed == 1
    assert ledger.sign(tmp_path / "audit.key", output=tmp_path / "again.sig").fingerprint == signed.fingerprint


def test_a_passphrase_locks_a_new_key(ledger, tmp_path):
    signed = ledger.sign(tmp_path / "audit.key", passphrase="open sesame")

    with pytest.raises(Refused, match="is locked"):
        ledger.sign(tmp_path / "audit.key")
    with pytest.raises(Refused, match="does not unlock"):
        ledger.sign(tmp_path / "audit.key", passphrase="open barley")
    assert ledger.sign(tmp_path / "audit.key", passphrase=lambda: "open sesame").fingerprint == signed.fingerprint


def test_the_wrong_kind_of_file_is_refused_by_name(ledger, tmp_path):
    signed, curve = ledger.sign(tmp_path / "audit.key"), tmp_path / "curve.key"
    other = ec.generate_private_key(ec.SECP256R1())
    curve.write_bytes(other.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, form.NoEncryption()))

    for why, arguments in {
        "expected Ed25519": ("sign", "--key", curve),
        "needs the private one": ("sign", "--key", signed.new_key),
        "stay with the signer": ("verify", "--public-key", tmp_path / "audit.key"),
        "not a public key": ("verify", "--public-key", signed.signature),
        "not a signature": ("verify", "--public-key", signed.new_key, "--signature", signed.new_key),
        "give --public-key": ("verify", "--signature", signed.signature),
    }.items():
        refused = cli(arguments[0], ledger.name, *arguments[1:])
        assert (refused.status, why in refused.err) == (2, True), refused.err


def test_a_damaged_ledger_is_neither_signed_nor_exported(ledger, tmp_path):
    with closing(sqlite3.connect(ledger.name)) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {trigger}")
        database.execute("UPDATE stored_events SET state = replace(state, '2000', '2001') WHERE topic LIKE 'shares%'")

    with pytest.raises(Damaged):
        ledger.sign(tmp_path / "audit.key")
    with pytest.raises(Damaged):
        ledger.export(tmp_path / "audit.zip")
    assert not list(tmp_path.glob("*audit*"))
