"""Checks an index-ledger bundle with Python's standard library alone: its files' hashes, and the chain of seals.

    python verify.py [BUNDLE.zip or FOLDER] [SEAL]

With no bundle it checks the folder that it lies in. SEAL is one that you noted earlier or were given by another
route: without it, a bundle that was written anew from start to end would pass. Exits with 0 if all holds, else 1.
"""

import hashlib
import json
import re
import sys
import zipfile
from pathlib import Path
from typing import Any

# A line holds an event's stored bytes, unchanged, as its state.
LINE = re.compile(rb'\{"version":([0-9]+),"topic":"([a-z_.0-9]+)","state":(.*)\}\r?\n?')


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def seals_of(lines: Any) -> "list[str]":
    """An entry is an opening event, the events whose digests that one lists, and its own digest as the seal."""
    seals: list[str] = []
    awaited: list[Any] = []
    seal = ""
    for version, line in enumerate(lines, 1):
        where, event = f"entry {len(seals) + 1}, event {version}", LINE.fullmatch(line)
        if not event or int(event[1]) != version:
            raise ValueError(f"{where} is missing, misplaced or malformed")
        topic, state = event[2].decode(), event[3]
        digest = hashlib.sha256(event[2] + b"\n" + state).hexdigest()
        if not seal:
            opened = json.loads(state)
            require(topic == "entry.opened.1" and opened["entry"] == len(seals) + 1, f"{where} does not open it")
            require(opened["previous"] == (seals[-1] if seals else ""), f"{where} does not follow the entry before")
            seal, awaited = digest, opened["events"][::-1]
        elif awaited:
            require(awaited.pop()[2] == digest, f"{where} was changed")
        else:
            require((topic, json.loads(state)) == ("entry.sealed.1", {"seal": seal}), f"{where}: its seal is broken")
            seals.append(seal)
            seal = ""
    require(seals and not seal, f"entry {len(seals) + 1} is cut short")
    return seals


def check(folder: Any, noted: str) -> "list[str]":
    manifest = json.loads((folder / "manifest.json").read_bytes())
    with (folder / "events.jsonl").open("rb") as lines:
        seals = seals_of(lines)
    require((len(seals), seals[-1]) == (manifest["entries"], manifest["head"]), "the events do not end at the head")
    require(not noted or noted in seals, f"no entry has the seal {noted}")
    for name, expected in manifest["files"].items():
        hashed = hashlib.sha256()
        with (folder / name).open("rb") as file:
            while block := file.read(1 << 20):
                hashed.update(block)
        require(hashed.hexdigest() == expected, f"{name} was changed")
    return seals


def main(arguments: "list[str]") -> int:
    noted = arguments.pop().lower() if arguments and re.fullmatch("[0-9a-fA-F]{64}", arguments[-1]) else ""
    place = Path(arguments[0]) if arguments else Path(__file__).parent
    try:
        seals = check(place if place.is_dir() else zipfile.Path(place), noted)
    except Exception as problem:
        print(f"FAILED: {problem}")
        return 1
    print(f"OK: every seal and every file's hash holds. Entries: {len(seals)}. Head: {seals[-1]}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
