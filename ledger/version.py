"""The release of the program, and the newest stored format that it reads."""

PROGRAM_VERSION = "0.1.0"
FORMAT_VERSION = 1


def newer_format(ledger: str, version: int) -> str:
    return (
        f"{ledger} has format version {version}, and index-ledger {PROGRAM_VERSION} reads up to version "
        f"{FORMAT_VERSION}: it was written by a newer release, so upgrade to open it"
    )
