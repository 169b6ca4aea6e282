"""What the case control selects from the bulk data: sets of supports or masses, and modes."""

import re

from platevem.formats.deck import Request, note_dialect
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record, only_one, real_of
from platevem.formats.nastran.statements import Case, Statement


def selected(bulk: Bulk, case: Case | None, command: str, names: tuple[str, ...]) -> list[Record]:
    """The cards of the set that a command selects. The last of `names` unites other sets."""
    sets = bulk.numbered(*names)
    if case is None:
        number = _only_set(bulk, command, sets, names[-1])
    elif statement := case.get(command):
        number = set_number(statement)
        if number and number not in sets:
            warning = f"{statement.card} selects a set that the deck does not have."
            bulk.mesh.warnings.append(warning)
    else:
        number = 0
        for first, *_ in list(sets.values())[:1]:
            bulk.mesh.warnings.append(
                f"The case control does not select {first.card}, so it does not act. If it "
                f"should, add {command} = {first.number} there."
            )
    records: list[Record] = []
    pending = [number] if number in sets else []
    for number in pending:
        unions = [record for record in sets[number] if record.name == names[-1]]
        own = [record for record in sets[number] if record.name != names[-1]]
        for union in unions:
            for member in _united(union):
                if member not in sets:
                    raise union.card.fault(f"names the set {member}, which the deck lacks")
                pending += [member] * (member not in pending)
        if not unions or any(number in _united(union) for union in unions):
            records += own
        elif own:
            taken = f"as in MSC Nastran, where the {names[-1]} of the same number takes its place"
            other = f"If it should act, give it another number, and list that on the {names[-1]}"
            note_dialect(bulk.mesh, own[0].card, taken, other, matters=True)
    return records


def request_of(bulk: Bulk, case: Case | None) -> Request | None:
    methods = bulk.numbered("EIGRL", "EIGR")
    if case is None:
        records = next(iter(methods.values())) if len(methods) == 1 else []
    elif statement := case.get("METHOD"):
        if not (records := methods.get(set_number(statement), [])):
            note = f"{statement.card} selects no EIGRL or EIGR, so asks for no modes."
            bulk.mesh.notes.append(note)
    else:
        return None
    if not records:
        return None
    record = only_one([each for each in records if each.name == records[0].name])  # EIGRL wins
    if record.name == "EIGRL":
        options = _options(record)
        lowest, highest = (record.real(field, options.get(field, 0)) for field in ("V1", "V2"))
        count = record.integer("ND", int(options.get("ND", 0)))
        return Request(count or (None if highest else 1), lowest, highest or None)
    (lowest, highest), count = record.reals("F1 F2"), record.integer("ND", 0)
    if record.word("METHOD").startswith("FEER"):  # it has a centre and a tolerance there
        lowest = highest = 0
    if count and record.word("METHOD") != "LAN":  # the count of roots desired wins over their range
        highest = 0
    return Request(count or None, lowest, highest or None)


def count_of_factors(bulk: Bulk, case: Case) -> int | None:
    """That which a buckling subcase asks for, if it names one."""
    for record in bulk.numbered("EIGRL", "EIGB").get(set_number(case["METHOD"]), [])[:1]:
        if record.name == "EIGB":
            return record.integer("NDP", 0) or None
        return record.integer("ND", int(_options(record).get("ND", 0))) or None
    return None


def _options(record: Record) -> dict[str, float]:
    """An EIGRL may go on with ND=5 and the like, which may run from one field into the next."""
    text = "".join(word.ljust(8) for word in record.words_from("OPTIONS"))
    options = {}
    for name, word in re.findall(r"(V1|V2|ND) *= *([-+.\d]*(?:[ED][-+]?\d+)?)", text):
        if (value := real_of(word)) is None:
            raise record.card.fault(f"needs a number after {name}=")
        options[name] = value
    return options


def set_number(statement: Statement) -> int:
    if not (found := re.match(r"\d{1,15}\b|NONE", statement.value)):
        raise statement.card.fault("needs the number of a set")
    return 0 if found[0] == "NONE" else int(found[0])


def _united(record: Record) -> list[int]:
    return [group.integer("S") for group in record.groups()]


def _only_set(bulk: Bulk, command: str, sets: dict[int, list[Record]], union: str) -> int:
    unions = [record for records in sets.values() for record in records if record.name == union]
    members = {each for record in unions for each in _united(record) if each != record.number}
    number, *others = [number for number in sets if number not in members] or [0]
    if others:
        raise sets[others[0]][0].card.fault(
            f"is one of several sets, and the deck has no case control to choose: put "
            f"{command} = {others[0]} or another, and BEGIN BULK, before the bulk data"
        )
    if number:
        bulk.mesh.notes.append(f"The deck has no case control, so {command} = {number} was taken.")
    return number
