"""The release of the program, and the newest stored format that it reads."""

PROGRAM_VERSION = "0.1.0"
FORMAT_VERSION = 1
