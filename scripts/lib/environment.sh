# shellcheck shell=bash
# Find this checkout's virtual environment, and have it set up if it is not ready.
# Every rank of every run comes through here, so a ready environment is known by its files alone.
# docs/start/install.md describes the PLATEVEM_* variables.

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)

say() { printf 'platevem: %s\n' "$*" >&2; }

checksum() { cksum <<<"$1" | cut -d ' ' -f 1; }

# Whether $venv was left whole, its links to Python and PETSc still lead somewhere, and the
# checkout has not been moved or copied since.
is_sound() {
    [[ ! -e $venv/unfinished && -x $venv/bin/python && -e $venv/petsc4py ]] &&
        [[ $(<"$venv/checkout") == "$root" ]]
}

# What an installation is made from: the project's description, and the kernel's C files.
recipe() {
    cat "$root"/{pyproject.toml,setup.py} "$root"/src/platevem/element/kernel/*.[ch]
}

# is_ready EXTRA...: whether $venv holds the project and these extras, as the recipe has them now.
is_ready() {
    local part
    is_sound || return
    for part in platevem "$@"; do
        recipe | cmp -s - "$venv/installed/$part" || return
    done
}

# activate EXTRA...: set $venv to a ready environment, and put its commands on PATH.
activate() {
    local name=default venvs=${PLATEVEM_VENVS:-$root/.venvs} extras=${PLATEVEM_EXTRAS:-}
    # shellcheck disable=SC2086 # Split into one word for each extra.
    set -- "$@" ${extras//,/ }

    if [[ -n ${PLATEVEM_PYTHON:-} ]]; then
        if ! PLATEVEM_PYTHON=$(command -v "$PLATEVEM_PYTHON"); then
            say "PLATEVEM_PYTHON names no program that can be run."
            exit 1
        fi
        [[ $PLATEVEM_PYTHON == /* ]] || PLATEVEM_PYTHON=$PWD/$PLATEVEM_PYTHON
        name=python-$(checksum "$PLATEVEM_PYTHON")
        # In conda and in virtual environments, the mpirun that suits a Python lies beside it.
        PATH=${PLATEVEM_PYTHON%/*}:$PATH
    fi

    [[ $venvs == /* ]] || venvs=$PWD/$venvs
    venv=$venvs/$name
    if ! is_ready "$@"; then
        if [[ -z ${PLATEVEM_VENVS:-} ]] && ! { mkdir -p "$venvs" 2>/dev/null && [[ -w $venvs ]]; }; then
            venv=${XDG_CACHE_HOME:-$HOME/.cache}/platevem/$(checksum "$root")/$name
        fi
        # Standard input and output belong to the command that follows.
        is_ready "$@" || "$root/scripts/lib/set-up" "$venv" "$@" </dev/null >&2
    fi
    export PATH=$venv/bin:$PATH
}
