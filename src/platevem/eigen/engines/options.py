"""Which of the user's options for SLEPc a solver honours. It refuses the others by name."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from petsc4py import PETSc

from platevem.errors import InputError

# The prefixes of SLEPc's options.
_FAMILIES = ("eps_", "st_", "rg_")

# Patterns of names. The options of the chosen type, like `eps_lanczos_*`, are honoured too.
_ALWAYS_HONOURED = (
    *("eps_type", "eps_tol", "eps_max_it", "eps_ncv", "eps_mpd", "eps_gen_hermitian"),
    *("eps_view*", "eps_monitor*", "eps_converged_reason", "eps_error_*", "eps_conv_rel"),
    *("eps_stop_basic", "eps_ritz", "st_view", "st_ksp_view*"),
)
# Patterns of names, under the reason for which they are refused.
_NEVER_HONOURED = {
    "the number of modes is set by --modes or --max-frequency": ("eps_nev",),
    "platevem finds the lowest modes, and places the shifts itself": (
        *("eps_target*", "eps_largest_*", "eps_smallest_*", "eps_interval", "eps_all"),
        *("eps_krylovschur_nev", "eps_krylovschur_ncv", "eps_krylovschur_mpd"),
        *("eps_krylovschur_detect_zeros", "st_shift", "rg_*"),
    ),
    "a plate's eigenproblem is symmetric and definite (GHEP)": (
        *("eps_hermitian", "eps_*non_hermitian", "eps_gen_indefinite", "eps_bse"),
        *("eps_two_sided", "eps_balance*", "eps_harmonic*", "eps_refined*"),
    ),
    "such a residual changes with the mesh, and says little of the error": (
        *("eps_conv_abs", "eps_conv_norm", "eps_true_residual"),
    ),
}
_POSITIVE = {"eps_tol": float, "eps_max_it": int, "eps_ncv": int, "eps_mpd": int}


@dataclass(frozen=True)
class Support:
    """What a solver honours, beyond the options that all do."""

    solver: str  # its name in a message
    types: Collection[str]  # values of -eps_type
    default_type: str = "krylovschur"
    honoured: Collection[str] = ()  # patterns of names
    choices: Mapping[str, Collection[str]] = field(default_factory=dict)  # a name's allowed values
    refused: Mapping[str, Collection[str]] = field(default_factory=dict)  # patterns, by reason


def check_options(support: Support) -> str:
    """Raise an InputError for the first option that would not work. Return the type of EPS."""
    given = {name.lower(): value or "" for name, value in PETSc.Options().getAll().items()}
    eps_type = given.get("eps_type", support.default_type)
    for name in sorted(given, key=lambda name: (name != "eps_type", name)):
        if name.startswith(_FAMILIES) and (why := _objection(support, eps_type, name, given[name])):
            raise InputError(f"{f'-{name} {given[name]}'.strip()}: {why}")
    return eps_type


def _objection(support: Support, eps_type: str, name: str, value: str) -> str | None:
    def is_among(patterns: Collection[str]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    for reason, patterns in (*_NEVER_HONOURED.items(), *support.refused.items()):
        if is_among(patterns):
            return reason
    if choices := {"eps_type": support.types, **support.choices}.get(name):
        return None if value in choices else f"{support.solver} takes only {', '.join(choices)}"
    if name in _POSITIVE and not _is_positive(value, _POSITIVE[name]):
        return f"expected a positive {'number' if name == 'eps_tol' else 'integer'}"
    if is_among((*_ALWAYS_HONOURED, f"eps_{eps_type}_*", *support.honoured)):
        return None
    return f"{support.solver} does not use this option with -eps_type {eps_type}"


def _is_positive(value: str, kind: type) -> bool:
    try:
        return bool(0 < kind(value) < float("inf"))
    except ValueError:
        return False
