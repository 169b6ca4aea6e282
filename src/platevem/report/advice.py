"""Takes the advice out of a warning or a note, for a reader who does not run the program.

Result files hold whole sentences, so this goes by their form. What is in doubt is kept.
"""

import re

_QUOTED = re.compile(r"""(?<!\w)'.*?'(?!\w)""")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z*-])")
_CLAUSE_END = re.compile(r"[;:] |, so ")
_VERBS = (
    "add|check|choose|close|confirm|describe|draw|erase|explode|export|give|hold|join|leave|make|"
    "merge|move|name|pass|put|refine|save|say|solve|take"
)
_ADVICE = re.compile(
    rf"^((if|to|for) .*, )?({_VERBS}) "  # an order, perhaps after its condition or its aim
    r"|(?<![\w-])--[a-z]|\[\[[a-z]+\]\]|\b[a-z_]+ = true\b"  # an option, a table or a key
    r"|would help\.$",
    re.IGNORECASE,
)


def without_advice(text: str) -> str:
    """Each sentence up to its first clause of advice. The opening clause is always a fact."""
    masked = _QUOTED.sub(lambda name: "X" * len(name[0]), text)  # a name may look like anything
    kept, start = [], 0
    for sentence in _SENTENCE_END.split(masked):
        if length := _length_of_fact(sentence, is_first=not start):
            kept.append(text[start : start + length] + "." * (length < len(sentence)))
        start += len(sentence) + 1
    return " ".join(kept)


def _length_of_fact(sentence: str, is_first: bool) -> int:
    breaks = list(_CLAUSE_END.finditer(sentence))
    for end_of_fact, start, end in zip(
        [0, *(each.start() for each in breaks)],
        [0, *(each.end() for each in breaks)],
        [*(each.start() for each in breaks), len(sentence)],
        strict=True,
    ):
        if (start or not is_first) and _ADVICE.search(sentence[start:end]):
            return end_of_fact
    return len(sentence)
