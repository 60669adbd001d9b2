import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.faults.launcher import Launcher
from tests.stores.places import file, on_server, place, server

__all__ = ["file", "on_server", "place", "server"]


@pytest.fixture(scope="session")
def faulty_disk(tmp_path_factory):
    """The library of disk.c, or None where it cannot be had."""
    if sys.platform != "linux" or not shutil.which("cc"):
        return None
    library = tmp_path_factory.mktemp("disk") / "disk.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("disk.c"), "-ldl"], check=True)
    return library


@pytest.fixture(scope="session")
def launcher(faulty_disk):
    started = Launcher(faulty_disk)
    yield started
    started.stop()
