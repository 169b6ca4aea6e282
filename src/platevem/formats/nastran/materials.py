"""MAT1, MAT2 and MAT8."""

from dataclasses import replace

import numpy as np

from platevem.formats.deck import Stock, anisotropic_stock, note_dialect
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record, only_one
from platevem.notes import Kind, Note

_ROUNDED = 0.01  # by this share G may differ from E / 2(1 + NU) for want of digits
_ISOTROPIC = 0.05  # beyond this, it is meant to
_EXACT = 1e-6
_THERMAL = ("MAT4", "MAT5")  # these share their numbers with the others
_ACROSS = {"MAT1": "G", "MAT2": "G11 G22", "MAT8": "G1Z G2Z"}  # the moduli for transverse shear
_EXPANSIONS = {"MAT1": "A A", "MAT2": "A1 A2 A3", "MAT8": "A1 A2"}


class Materials:
    """Each is read when a section names it. `scale` is WTMASS."""

    def __init__(self, bulk: Bulk, scale: float) -> None:
        names = [name for name in bulk.cards.names if name[3:].isdigit() and name[:3] == "MAT"]
        self._records = bulk.numbered(*(name for name in names if name not in _THERMAL))
        self._scale, self._mesh = scale, bulk.mesh
        self._stocks: dict[int, Stock] = {}

    def stock(self, number: int) -> Stock | str:
        if number in self._records and number not in self._stocks:
            self._stocks[number] = self._read(self._record(number))
        return self._stocks.get(number, str(number))

    def density(self, number: int) -> float | None:
        """None if the deck lacks the material."""
        if number not in self._records:
            return None
        return self._scale * self._record(number).real("RHO", 0)

    def transverse_shear(self, number: int) -> float | None:
        """The least modulus of a material across the thickness."""
        if number not in self._records:
            return None
        record = self._record(number)
        if given := [modulus for modulus in record.reals(_ACROSS[record.name]) if modulus]:
            return min(given)
        if record.name != "MAT1" or record.real("NU", 0) == -1:
            return None
        return record.real("E", 0) / (2 + 2 * record.real("NU", 0))

    def _record(self, number: int) -> Record:
        if (record := only_one(self._records[number])).name not in _ACROSS:
            raise record.card.unknown()
        return record

    def _read(self, record: Record) -> Stock:
        along, across, *shear = record.reals(_EXPANSIONS[record.name])
        expansion, rest = None if any(shear) else (along, across), record.real("TREF", 0)
        return replace(self._elastic(record), expansion=expansion, unstrained_at=rest)

    def _elastic(self, record: Record) -> Stock:
        density = self._scale * record.real("RHO", 0)
        if record.name == "MAT1":
            return self._isotropic(record, density)
        if record.name == "MAT8":
            young = record.real("E1"), record.real("E2")
            poisson, shear = record.reals("NU12 G12")
            across = self.transverse_shear(record.number)
            return Stock(record.card, young, poisson, density, shear, across)
        stiffness = np.reshape(record.reals("G11 G12 G13 G12 G22 G23 G13 G23 G33"), (3, 3))
        return anisotropic_stock(record.card, stiffness, density)

    def _isotropic(self, record: Record, density: float) -> Stock:
        young, shear, poisson = record.reals("E G NU")
        if not record.word("NU"):
            if not (young and shear):
                raise record.card.fault("needs two of E, G and NU")
            poisson = young / (2 * shear) - 1
        if record.word("G") and not shear:
            taken = "as if its G were blank, so that E and NU give it"
            other = "A solver that keeps a G of 0 lets the plate twist freely"
            note_dialect(self._mesh, record.card, taken, other, matters=True)
        young = young or 2 * shear * (1 + poisson)
        misfit = abs(2 * shear * (1 + poisson) / young - 1) if shear and young else 0
        if misfit > _ISOTROPIC:  # Nastran's shells use all three constants
            return Stock(record.card, (young, young), poisson, density, shear)
        text = f"In {record.card}, G differs by {100 * misfit:.2g}% from what E and NU give"
        if misfit > _ROUNDED:
            self._mesh.warnings.append(
                f"{text}, and was not used. Twisting modes may differ from Nastran's by half "
                "of that."
            )
        elif misfit > _EXACT:
            remedy = "If G is meant as it stands, give the material as a MAT8."
            note = Note(f"{text}, and was not used.", Kind.CHANGE, misfit, remedy=remedy)
            self._mesh.notes.append(note)
        return Stock(record.card, young, poisson, density)
