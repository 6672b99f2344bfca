"""Which of a user's labels mean walking. A wrong guess inverts a detector, so only plain wording counts."""

import re

from sksamd.io.tables import words

_YES, _NO = {"1", "true", "yes"}, {"0", "-1", "false", "no"}

# Matched against a label's words run together, so that WalkingUpstairs and walking_upstairs agree.
_WALK = r"(walk(s|ing|ed)?|stairs?)"
_MANNER = (
    r"(is|yes|true|and|on|up|down|hill|(a|de)scen(t|d|ding)|climb|climbing|level|flat|incline|inclined|"
    r"treadmill|(in|out)(doors?|side)|(slow|brisk|normal)(ly)?|fast|usual|pace|speed|[1-9])"
)
_DENIAL = r"(no|non|not|false)"
_PLAIN = re.compile(rf"{_MANNER}*{_WALK}({_WALK}|{_MANNER})*")
_DENIED = re.compile(rf"(is)?({_DENIAL}{_WALK}|{_WALK}{_DENIAL})|(sit|sitting|stand|standing)on{_WALK}")
_RELATED = re.compile(r"walk|stair|gait|ambulat")


def means_walking(label: str) -> bool | None:
    """True if `label` plainly names walking or stairs, None if it only might, and otherwise False."""
    text = words(label).replace(" ", "")
    if _PLAIN.fullmatch(text):
        return True
    return None if _RELATED.search(text) and not _DENIED.fullmatch(text) else False


def walking_among(labels: list[str]) -> list[bool | None]:
    """`means_walking` for each label; but a set of yeses and noes answers the question itself."""
    answers = [label.strip().lower() for label in labels]
    if set(answers) <= _YES | _NO:
        return [answer in _YES for answer in answers]
    return [means_walking(label) for label in labels]
