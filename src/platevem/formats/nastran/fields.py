"""The fields of each card that is read. A filled field that is not listed here blocks the deck.

The layouts unite those of MSC, Simcenter (NX) and Autodesk Nastran, OptiStruct, MYSTRAN and
NASTRAN-95. In them, a name in capitals is read, and one in small letters cannot change the modes.
A field with a leading ! is refused, and so is a - or anything past the end, unless it is blank or
zero. What follows | repeats to the end of the card.
"""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array

_QUAD = "EID PID G1 G2 G3 G4"
_TRIA = "EID PID G1 G2 G3"
_LAMINATE = "PID Z0 NSM sb ft TREF ge LAM"
_BAR = "EID PID GA GB X1 X2 X3 OFFT !PA !PB W1A W2A W3A W1B W2B W3B"
_LAYOUTS = {
    "GRID": "ID CP X1 X2 X3 CD PS !SEID",
    "GRDSET": "- CP - - - CD PS !SEID",
    "CORD1R CORD1C CORD1S": "CIDA G1A G2A G3A CIDB G1B G2B G3B",
    "CORD2R CORD2C CORD2S": "CID RID A1 A2 A3 B1 B2 B3 C1 C2 C3",
    "CQUAD4 CQUADR CQUAD4K": f"{_QUAD} THETA ZOFFS - TFLAG T1 T2 T3 T4",
    "CTRIA3 CTRIAR CTRIA3K": f"{_TRIA} THETA ZOFFS - - TFLAG T1 T2 T3",
    "CQUAD8": f"{_QUAD} G5 G6 G7 G8 T1 T2 T3 T4 THETA ZOFFS TFLAG",
    "CTRIA6": f"{_TRIA} G4 G5 G6 THETA ZOFFS T1 T2 T3 TFLAG",
    "CQUAD": f"{_QUAD} G5 G6 G7 G8 g9 THETA",
    "CQUAD1 CQUAD2": f"{_QUAD} THETA",
    "CTRIA1 CTRIA2": f"{_TRIA} THETA",
    **{
        names: "EID PID " + " ".join(f"G{node + 1}" for node in range(nodes))
        for names, nodes in (("CTETRA", 10), ("CPYRAM CPYRA", 13), ("CPENTA", 15), ("CHEXA", 20))
    },
    # The last three fields of PSHELL have a meaning of their own in each solver that has them.
    "PSHELL": "PID MID1 T MID2 12I/T3 MID3 TS/T NSM z1 z2 !MID4 THETA ZOFFS ZO",
    "PQUAD1 PTRIA1": "PID MID1 T MID2 I MID3 TS NSM z1 z2",
    "PQUAD2 PTRIA2": "| PID MID T NSM",
    "PCOMP": f"{_LAMINATE} | MID T THETA sout",
    "PCOMPG": f"{_LAMINATE} | gplyid MID T THETA sout geflg - -",
    "PSOLID": "PID MID cordm in stress isop FCTN",
    "CBAR": _BAR,
    "CBEAM": f"{_BAR} !SA !SB",
    "BAROR BEAMOR": "- PID - - X1 X2 X3 OFFT",
    "PBAR": "PID MID A I1 I2 J NSM fe c1 c2 d1 d2 e1 e2 f1 f2 k1 k2 I12",
    "PBEAM": "PID MID A I1 I2 I12 J NSM | ROWS",
    "PBARL PBEAML": "PID MID GROUP TYPE nd - - - | SIZES",
    "RBE2": "EID GN CM | GM",
    "RBAR": "EID GA GB CNA CNB CMA CMB alpha tref",
    "RBE3": "EID - REFGRID REFC | GROUPS",
    "LOAD": "SID S | SI L",
    "FORCE": "SID G CID F N1 N2 N3",
    "FORCE1": "SID G F G1 G2",
    "TEMP": "SID | G T",
    "TEMPD": "| SID T",
    "MAT1": "MID E G NU RHO A TREF ge st sc ss mcsid ec gc alpha0 sb ersf grsf ft nb tersf tgrsf",
    "MAT2": "MID G11 G12 G13 G22 G23 G33 RHO A1 A2 A3 TREF ge st sc ss "
    "mcsid ge11 ge12 ge13 ge22 ge23 ge33",
    "MAT8": "MID E1 E2 NU12 G12 G1Z G2Z RHO A1 A2 TREF xt xc yt yc s "
    "ge f12 strn cs ec gc alpha0 sb ef1 nuf12 msmf pnpt pnpc ft nb",
    "SPC": "SID | G C D",
    "SPC1": "SID C | G",
    "SPCADD NSMADD": "SID | S",
    "NSM NSML": "SID TYPE | ID VALUE",
    "NSM1 NSML1": "SID TYPE VALUE | ID",
    "CONM2": "EID G CID M X1 X2 X3 - I11 I21 I22 I31 I32 I33",
    "CMASS1 CELAS1": "EID PID G1 C1 G2 C2",
    "CMASS2": "EID VALUE G1 C1 G2 C2",
    "CELAS2": "EID VALUE G1 C1 G2 C2 ge s",
    "PMASS": "| PID VALUE",
    "PELAS": "| PID VALUE ge s",
    "CBUSH": "EID PID GA GB X1 X2 X3 CID S OCID S1 S2 S3",
    "PBUSH": "PID | ROW V1 V2 V3 V4 V5 V6 -",
    "EIGRL": "SID V1 V2 ND msglvl maxset shfscl norm | OPTIONS",
    "EIGR": "SID METHOD F1 F2 ne ND nz e norm g c",
    "EIGB": "SID method l1 l2 nep NDP ndn e norm g c",
}
REFUSED = {"SEID": "belongs to a superelement", "MID4": "couples bending and stretching"}
REFUSED |= dict.fromkeys(("PA", "PB"), "has a pinned end") | dict.fromkeys(("SA", "SB"), "warps")
# These begin a card's last rows, which serve for damping, failure or explicit dynamics alone.
TRAILERS = ("RAYL", "MODULI", "UDATA", "HFAIL", "HTAPE", "HFABR", "EXPLICIT")


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    stride: int  # the count of the last names, which repeat

    def place(self, field: str) -> int:
        return self.names.index(field)

    def places(self, first: str, last: str) -> range:
        return range(self.place(first), self.place(last) + 1)

    def name_at(self, place: int) -> str:
        return (*self.names, "-")[int(self._slots(np.array(place)))]

    def are_refused(self, places: Array) -> Array:
        return np.array([name[0] in "-!" for name in (*self.names, "-")])[self._slots(places)]

    def _slots(self, places: Array) -> Array:
        """Indices into `names`, and its length for what lies past the end."""
        if not self.stride:
            return np.minimum(places, len(self.names))
        start = len(self.names) - self.stride
        return np.where(places < start, places, start + (places - start) % self.stride)


LAYOUTS = {
    name: Layout(tuple(text.replace("|", "").split()), len(text.partition("|")[2].split()))
    for names, text in _LAYOUTS.items()
    for name in names.split()
}


def place_in_words(place: int) -> str:
    """As the manuals count, where the name of the card is field 1."""
    row, column = divmod(place, 8)
    return f"field {column + 2}" + f" of its continuation {row}" * (row > 0)
