# Sourced by the other scripts. `use_environment FOLDER REQUIREMENT` makes a virtual environment in the checkout,
# installs the project into it whenever pyproject.toml has changed, and puts it first on the PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local candidate
    for candidate in "${PYTHON:-}" python3 python3.14 python3.13 python3.12 python3.11 python; do
        if [ -n "$candidate" ] && "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "index-ledger needs Python 3.11 or newer; set PYTHON to the one to use." >&2
    return 1
}

use_environment() {
    local venv="$root/$1" python
    if ! cmp -s "$root/pyproject.toml" "$venv/installed.toml"; then
        python=$(find_python)
        echo "Installing into $1 ..." >&2
        "$python" -m venv "$venv"
        (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$2")
        cp "$root/pyproject.toml" "$venv/installed.toml"
    fi
    export PATH="$venv/bin:$PATH"
}
