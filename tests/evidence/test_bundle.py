import csv
import datetime as dt
import hashlib
import io
import json
import subprocess
import sys
import zipfile

import pytest

from index_ledger import Ledger, Refused
from index_ledger.evidence.bundle import reading
from index_ledger.evidence.bundle.writing import file_names, write_bundle
from ledger.batch import Batch
from ledger.entries import Stamp, draft_entry
from ledger.events import FactsRecorded
from ledger.rows import Source
from ledger.snapshot import Snapshot
from tests.engine.small import TUE, small
from tests.support import cli


@pytest.fixture
def ledger(tmp_path):
    made = small(tmp_path, "psi20", closes=f"{TUE},A,110", securities='security,name\nA,"=Société\n株式"')
    made.correct_facts([("prices", {"date": TUE, "security": "A", "close": "11"})], reason="Slipped", by="Desk")
    made.publish("IX")
    return made


@pytest.fixture
def bundle(ledger, tmp_path):
    return ledger.export(tmp_path / "evidence.zip").file


def contents(bundle):
    with zipfile.ZipFile(bundle) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(bundle, name, change, *, mend_manifest):
    files = contents(bundle)
    files[name] = change(before := files[name])
    assert files[name] != before
    if mend_manifest:
        old, new = (hashlib.sha256(content).hexdigest().encode() for content in (before, files[name]))
        files["manifest.json"] = files["manifest.json"].replace(old, new)
    with zipfile.ZipFile(changed := bundle.with_name("changed.zip"), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return changed


def script(bundle, *arguments):
    """The bundle's own script, in a Python that sees no installed package."""
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(folder := bundle.with_suffix(""))
    command = [sys.executable, "-I", "-S", folder / "verify.py", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout


def test_it_holds_the_facts_rules_and_levels_with_their_hashes(ledger, bundle):
    files = contents(bundle)
    manifest = json.loads(files.pop("manifest.json"))

    assert manifest["files"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert (manifest["entries"], manifest["head"]) == (3, ledger.log()[-1].hash)
    assert f"{TUE},A,11," in files["facts/prices.csv"].decode()
    assert "'=Société" in files["facts/securities.csv"].decode()
    for table in ("indices", "securities", "prices", "shares", "composition", "published"):
        assert files[f"facts/{table}.csv"].decode() == cli("facts", ledger.name, table, "--format", "csv").out
    assert json.loads(files["rules/IX.json"])["rulebook"]["clauses"]["rights"] == "PSI 20 6.6"
    levels = csv.DictReader(io.StringIO(files["levels/IX.csv"].decode()))
    assert {(row["variant"], row["level"]) for row in levels if row["date"] == TUE} == {
        (variant, "1020") for variant in ("price", "gross", "net")
    }


def test_importing_it_gives_the_same_entries_seals_and_bundle(ledger, bundle, tmp_path):
    assert "It would copy the bundle's 3 entries" in cli("import", tmp_path / "copy.db", bundle, "--dry-run").out
    assert not (tmp_path / "copy.db").exists()
    assert cli("import", tmp_path / "copy.db", bundle).status == 0

    copy = Ledger(tmp_path / "copy.db")
    assert copy.log() == ledger.log()
    assert copy.verify().ok
    assert copy.levels("IX", known_at=1) == ledger.levels("IX", known_at=1)
    assert copy.export(tmp_path / "again.zip").file.read_bytes() == bundle.read_bytes()
    assert copy.import_(bundle).entry is None


def test_a_later_bundle_extends_a_copy_but_never_another_ledger(ledger, bundle, tmp_path):
    copy = Ledger(tmp_path / "copy.db")
    assert copy.import_(ledger.export(tmp_path / "early.zip", known_at=1).file).hash == ledger.log()[0].hash
    assert f"{TUE},A,110," in contents(tmp_path / "early.zip")["facts/prices.csv"].decode()
    assert (copy.import_(bundle).copied, copy.log()) == (2, ledger.log())

    with pytest.raises(Refused, match="import it into a new ledger"):
        small(tmp_path / "other", "sofix").import_(bundle)
    with pytest.raises(Refused, match="import it alone"):
        copy.import_(bundle, tmp_path / "market")


def test_the_script_passes_a_sound_bundle_and_knows_a_noted_seal(ledger, bundle):
    assert script(bundle) == (
        0,
        f"OK: every seal and every file's hash holds. Entries: 3. Head: {ledger.log()[-1].hash}\n",
    )
    assert script(bundle, bundle, ledger.log()[0].hash)[0] == 0
    assert script(bundle, "0" * 64)[0] == 1


def without_last(count):
    return lambda content: b"".join(content.splitlines(keepends=True)[:-count])


@pytest.mark.parametrize(
    ("name", "change", "mend_manifest", "why"),
    [
        ("events.jsonl", lambda content: content.replace(b"110", b"111"), True, "entry 1"),
        ("events.jsonl", lambda content: content.replace(b"Desk", b"Else"), True, "entry 2"),
        ("events.jsonl", without_last(1), True, "entry 3"),
        ("events.jsonl", without_last(4), True, "head"),
        ("events.jsonl", lambda content: content.partition(b"\n")[2], True, "event 1"),
        ("levels/IX.csv", lambda content: content.replace(b"1020", b"1021"), False, "levels/IX.csv"),
    ],
)
def test_a_changed_bundle_fails_the_script_and_the_import(bundle, tmp_path, name, change, mend_manifest, why):
    changed = repacked(bundle, name, change, mend_manifest=mend_manifest)

    status, said = script(changed)
    assert (status, why in said) == (1, True), said
    refused = cli("import", tmp_path / "copy.db", changed)
    assert (refused.status, why in refused.err) == (2, True), refused.err
    assert not (tmp_path / "copy.db").exists()


def test_sealed_nonsense_is_refused(tmp_path):
    batch = Batch.of("prices", TUE, [({"security": "A", "close": "ten"}, 0, 2)])
    stamp, now = Stamp(command="import", by="Desk"), dt.datetime(2024, 1, 2, tzinfo=dt.UTC)
    draft = draft_entry(None, [(FactsRecorded, batch)], [Source("prices.csv")], stamp, now)
    write_bundle(tmp_path / "odd.zip", Snapshot(reading.BundleStore("", list(draft.stored)), [draft.entry]), {}, None)

    with pytest.raises(Refused, match=f"prices {TUE}, column close: expected a number"):
        Ledger(tmp_path / "copy.db").import_(tmp_path / "odd.zip")


def test_a_bundle_past_the_limit_is_refused(bundle, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES_UNPACKED", 1000)
    with pytest.raises(Refused, match="more than the limit"):
        Ledger(tmp_path / "copy.db").import_(bundle)


def test_an_indexs_name_cannot_choose_its_files_place():
    names = file_names(["../up", "A:b", "a/B", "NUL", "指数"])

    assert all(name.replace("_", "").isalnum() for name in names.values())
    assert len({name.casefold() for name in names.values()} - {"nul"}) == 5


def test_facts_for_a_spreadsheet_have_no_formula_keep_negative_numbers_and_import_back(tmp_path):
    names = ["=1+1", "'=quoted", "-1+2", "@SUM(A1)", "-1.5"]
    rows = "\n".join(f"S{number},{'x' + name},{name}" for number, name in enumerate(names))
    ledger = small(tmp_path, "psi20", securities="security,name,growth\n" + rows.replace(",'=", ",''="))
    written = cli("facts", ledger.name, "securities", "--format", "csv")
    (tmp_path / "securities.csv").write_text(written.out, encoding="utf-8")

    assert [row["growth"] for row in ledger.facts("securities")] == names
    assert [row["growth"] for row in written.rows] == ["'=1+1", "''=quoted", "'-1+2", "'@SUM(A1)", "-1.5"]
    copy = Ledger(tmp_path / "copy.db")
    copy.import_(tmp_path / "securities.csv")
    assert copy.facts("securities") == ledger.facts("securities")
