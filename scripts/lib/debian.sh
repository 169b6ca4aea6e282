# shellcheck shell=bash
# Debian's packages: which ones give PETSc, and how to install them. Needs environment.sh.

# SciPy and h5py come from Debian too, so that they match its NumPy and its HDF5.
# shellcheck disable=SC2034 # For the scripts that source this file.
debian_packages=(
    python3-venv python3-scipy python3-h5py python3-h5py-mpi python3-mpi4py
    python3-petsc4py-real python3-slepc4py-real python3-petsc4py python3-slepc4py
    openmpi-bin libopenblas0-pthread ca-certificates
)
# For the compiled kernel.
# shellcheck disable=SC2034
compiler_packages=(gcc libc6-dev)
# The wheel of the extra `cad` links to these.
# shellcheck disable=SC2034
cad_packages=(libgl1 libexpat1)

is_debian() { grep -qsx 'ID=debian' /etc/os-release; }

# debian_build petsc|slepc: the directory of the newest build with real scalars and 32-bit indices.
debian_build() {
    local builds=("/usr/lib/$1dir/$1"[0-9]*/*-real/lib/python3)
    printf '%s\n' "${builds[@]%/lib/python3}" | sort --version-sort | tail -n 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif [[ -t 2 ]]; then
        sudo "$@"
    else
        # Nobody would see the request for a password, as under mpirun.
        sudo --non-interactive "$@"
    fi
}

# Run a package tool without questions, and show its output only if it fails.
unattended() {
    local output
    output=$(as_root env DEBIAN_FRONTEND=noninteractive "$@" 2>&1) && return
    printf '%s\n' "$output" | tail -n 20 >&2
    return 1
}

finish_interrupted_installation() {
    unattended dpkg --configure --pending 2>/dev/null ||
        unattended apt-get install --yes --no-install-recommends --no-remove --fix-broken
}

# apt_install PACKAGE...: install those that are missing, or say how to.
apt_install() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    say "installing Debian packages: ${missing[*]}"
    if as_root true; then
        # One stale repository fails the update, and need not fail the installation.
        unattended apt-get update || true
        finish_interrupted_installation || true
        unattended apt-get install --yes --no-install-recommends --no-remove \
            -o DPkg::Lock::Timeout=300 "${missing[@]}" && return
    fi
    say "could not install them. As root, run: apt-get update && apt-get install ${missing[*]}"
    return 1
}
