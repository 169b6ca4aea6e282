"""What each keyword may say. Whatever is not listed here blocks a deck.

The lists unite those of Abaqus and CalculiX. The fields of the data lines are counted where they
are read, by `Keyword.table` and `Keyword.rows`.
"""

import re
from collections.abc import Iterable

_SECTION = "ELSET, MATERIAL, COMPOSITE, SYMMETRIC, ORIENTATION"
_OF_ELEMENTS = "CONTROLS, LAYUP, STACK DIRECTION"
_OF_SHELLS = f"{_OF_ELEMENTS}, POISSON, THICKNESS MODULUS"
_BEAM = "ELSET, MATERIAL, OFFSET1, OFFSET2, SECTION=RECT|CIRC|PIPE|THICK PIPE|BOX|I|L|ARBITRARY"
_OF_BEAMS = "POISSON, LUMPED, ROTARY INERTIA"
# For each keyword that is read: the parameters that are used, and those that cannot change the
# modes. A parameter with a list of values may have no other.
_PARAMETERS = {
    "PART": ("NAME", ""),
    "ASSEMBLY": ("", "NAME"),
    "INSTANCE": ("NAME, PART", ""),
    "NODE": ("NSET, INPUT, SYSTEM", ""),
    "ELEMENT": ("TYPE, ELSET, INPUT", ""),
    "NSET": ("NSET, ELSET, GENERATE, INSTANCE, INPUT", "INTERNAL, UNSORTED"),
    "ELSET": ("ELSET, GENERATE, INSTANCE, INPUT", "INTERNAL, UNSORTED"),
    "TRANSFORM": ("NSET, TYPE=RECTANGULAR|CYLINDRICAL|SPHERICAL", ""),
    "ORIENTATION": (
        "NAME, SYSTEM=RECTANGULAR|CYLINDRICAL|SPHERICAL, DEFINITION=COORDINATES",
        "LOCAL DIRECTIONS",
    ),
    "MATERIAL": ("NAME", "RTOL, SRATE FACTOR, STRAIN RATE REGULARIZATION"),
    "ELASTIC": (
        "TYPE=ISOTROPIC|LAMINA|ENGINEERING CONSTANTS|ORTHOTROPIC|ANISOTROPIC, DEPENDENCIES",
        "MODULI",
    ),
    "DENSITY": ("DEPENDENCIES", ""),
    "SHELL SECTION": (
        f"{_SECTION}, OFFSET, DENSITY",
        f"{_OF_SHELLS}, SECTION INTEGRATION, TEMPERATURE",
    ),
    "SHELL GENERAL SECTION": (f"{_SECTION}, OFFSET, DENSITY, BENDING ONLY", f"{_OF_SHELLS}, ZERO"),
    "SOLID SECTION": (_SECTION, _OF_ELEMENTS),
    "BEAM SECTION": (_BEAM, f"{_OF_BEAMS}, TEMPERATURE"),
    "BEAM GENERAL SECTION": (f"{_BEAM}|GENERAL, DENSITY", f"{_OF_BEAMS}, ZERO"),
    **dict.fromkeys(("BEAM SECTION OFFSET", "CENTROID", "SHEAR CENTER", "MPC"), ("", "")),
    "RIGID BODY": ("REF NODE, ROT NODE, NSET, TIE NSET, PIN NSET, ELSET", "POSITION=INPUT"),
    "COUPLING": ("REF NODE, SURFACE", "CONSTRAINT NAME"),
    "KINEMATIC": ("", "ALPHA"),
    "DISTRIBUTING": (
        "",
        "WEIGHTING METHOD=UNIFORM, COUPLING=CONTINUUM|STRUCTURAL, "
        "ROTATIONAL COUPLING=CONTINUUM|STRUCTURAL",
    ),
    "KINEMATIC COUPLING": ("REF NODE", ""),
    "DISTRIBUTING COUPLING": ("ELSET", ""),
    "NONSTRUCTURAL MASS": (
        "ELSET, UNITS=TOTAL MASS|MASS PER AREA|MASS PER VOLUME, "
        "DISTRIBUTION=MASS PROPORTIONAL|VOLUME PROPORTIONAL",
        "",
    ),
    "MASS": ("ELSET, TYPE=ISOTROPIC", "ALPHA, COMPOSITE"),  # these two give its damping
    "ROTARY INERTIA": ("ELSET", "ALPHA, COMPOSITE"),
    "SPRING": ("ELSET, ORIENTATION", "RTOL"),
    # However a step moves a node, its modes leave that node at rest.
    "BOUNDARY": (
        "OP=NEW|MOD, LOAD CASE=1|2",
        "TYPE=DISPLACEMENT|VELOCITY|ACCELERATION, AMPLITUDE, TIME DELAY, FIXED, USER, BLOCKING, "
        "BASE NAME, NAME",
    ),
    "STEP": (
        "NLGEOM=YES|NO, PERTURBATION",
        "NAME, INC, INCF, AMPLITUDE, EXTRAPOLATION, CONVERT SDI, UNSYMM, SOLVER, DSA",
    ),
    "FREQUENCY": (
        "EIGENSOLVER=LANCZOS|AMS|SUBSPACE",
        "NORMALIZATION, ACOUSTIC COUPLING, DAMPING PROJECTION, PROPERTY EVALUATION, SIM, NSET, "
        "RESIDUAL MODES, BIAS, NUMBER INTERVAL, USER BOUNDARIES, "
        "SOLVER, STORAGE, GLOBAL, CYCMPC, ALPHA",
    ),
    "INITIAL CONDITIONS": (
        "",
        "TYPE=TEMPERATURE|FIELD|VELOCITY|ROTATING VELOCITY|HARDENING|SOLUTION, VARIABLE, INPUT, "
        "FILE, STEP, INC, INTERPOLATE, MIDSIDE, USER",
    ),
    "RESTART": ("", "WRITE, FREQUENCY, OVERLAY, NUMBER INTERVAL, TIME MARKS"),
    **dict.fromkeys(("SYSTEM", "PARAMETER", "END PART", "END INSTANCE"), ("", "")),
    **dict.fromkeys(("END ASSEMBLY", "END STEP"), ("", "")),
}
# Keywords, without their blanks, that leave the normal modes as they are, whatever they say.
_HARMLESS = re.compile(
    r"HEADING|SURFACE|NORMAL"  # the normals are checked with those of the nodes
    r"|[CD]S?(LOAD|FLUX)|TEMPERATURE|S?FILM|S?RADIATE|AMPLITUDE|(END)?LOADCASE|BASEMOTION"  # loads
    r"|.*(OUTPUT|PRINT|FILE)|FILEFORMAT|MONITOR|TIMEPOINTS|.*CONTROLS|NOANALYSIS"  # output
    r"|STATIC|DYNAMIC|BUCKLE|VISCO|HEATTRANSFER|MODALDYNAMIC|STEADYSTATEDYNAMICS|RANDOMRESPONSE"
    r"|RESPONSESPECTRUM|SPECTRUM|PSD-DEFINITION|CORRELATION|SELECTEIGENMODES|BULKVISCOSITY"
    r"|.*DAMPING|DASHPOT|PLASTIC|.*HARDENING|CREEP|EXPANSION|CONDUCTIVITY|SPECIFICHEAT|FAIL.*"
    r"|DAMAGE.*|POTENTIAL|RATEDEPENDENT|DEPVAR|PHYSICALCONSTANTS|DISTRIBUTION(TABLE)?"
    r"|TRANSVERSESHEAR.*|SECTIONPOINTS|HOURGLASS.*|SURFACE(INTERACTION|BEHAVIOR)|FRICTION"
    r"|HYPER(ELASTIC|FOAM)|.*TESTDATA"  # a section that uses these lacks *ELASTIC
)
_SHORTEST_NAME = 3  # letters of an abbreviated parameter


def _values_by_parameter(lists: tuple[str, str]) -> dict[str, list[str]]:
    entries = (entry.partition("=") for text in lists for entry in text.split(", ") if entry)
    return {name: values.split("|") if values else [] for name, _, values in entries}


_FORMS = {name: _values_by_parameter(lists) for name, lists in _PARAMETERS.items()}
_NAMES = {name.replace(" ", ""): name for name in (*_FORMS, "LOAD CASE")}


def in_full(name: str, settings: Iterable[str]) -> tuple[str, dict[str, str]]:
    """A keyword and its parameters as they are spelt here, from any case, blanks or short form."""
    name = _NAMES.get(name.upper().replace(" ", ""), " ".join(name.upper().split()))
    form, parameters = _FORMS.get(name, {}), {}
    for key, _, value in (setting.partition("=") for setting in settings):
        key = _completed(key, form, _SHORTEST_NAME)
        parameters[key] = _completed(value, form[key], 1) if form.get(key) else value.strip()
    return name, parameters


def is_known(name: str) -> bool:
    return name in _FORMS or bool(_HARMLESS.fullmatch(name.replace(" ", "")))


def unknown_settings(name: str, parameters: dict[str, str]) -> list[str]:
    """The parameters of a keyword that are neither used nor harmless, or whose values are not."""
    form = _FORMS.get(name)
    return [
        f"{key}={value}" if key in form else key
        for key, value in parameters.items()
        if form is not None
        if key not in form or (value and form[key] and value not in form[key])
    ]


def _completed(word: str, choices: Iterable[str], shortest: int) -> str:
    """The one choice that the word is, or begins; else the word in upper case."""
    start = word.upper().replace(" ", "")
    fitting = {each.replace(" ", ""): each for each in choices}
    longer = [each for plain, each in fitting.items() if plain.startswith(start)]
    if len(longer) == 1 and len(start) >= shortest:
        return longer[0]
    return fitting.get(start, " ".join(word.upper().split()))
