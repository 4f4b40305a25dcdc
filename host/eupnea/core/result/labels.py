"""Events and stages under the names that people and other programs give them."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from statistics import median

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.timeline import BREATHING_EVENTS, EventType, Mechanism, Stage
from eupnea.core.result.vocabulary import (
    APNEA_ENDINGS,
    CENTRAL,
    EVENT_NAMES,
    HARMLESS,
    LIKE_BREATHING,
    OBSTRUCTIVE,
    OTHER_ORGANS,
    OURS,
    SHORTENED,
    STAGE_NAMES,
)
from eupnea.core.text import fold

_EVENT_LIKE_S = (10, 120)
_FEWEST_HIDDEN = 20
_LONGEST_ABBREVIATION = 3
_LISTED_LABELS = 5


@lru_cache(maxsize=1024)
def event_type_of(label: str) -> EventType | None:
    """What brackets add to an arousal is of no account."""
    for name in (*_names_in(label), re.sub(r"(?i)(arousal)\s*\(.*", r"\1", _names_in(label)[-1])):
        folded = re.sub(APNEA_ENDINGS, "pnea", fold(name))
        for event_type, pattern in EVENT_NAMES.items():
            if re.fullmatch(f"({pattern})s?", folded):
                return event_type
    return None


def _names_in(label: str) -> list[str]:
    """NSRR gives two, as in `Hypopnea|Hypopnea`. EDF+ may add a channel, as in `Hypopnea@@Flow`."""
    return label.partition("@@")[0].split("|")


def mechanism_of(label: str) -> Mechanism | None:
    folded = fold(label)
    if event_type_of(label) != "hypopnea":
        return None
    return (
        "obstructive"
        if re.search(f"^oh$|{OBSTRUCTIVE}", folded)
        else "central"
        if re.search(f"^ch$|{CENTRAL}", folded)
        else None
    )


@lru_cache(maxsize=1024)
def stage_of(label: str) -> Stage | None:
    """`Stage 2` is plain, but bare digits are not: 4 is REM in some tools and deep sleep in others."""
    folded = re.sub(r"(?:stage|stadium|stade)([1-4])(?:sleep)?", r"stagen\1", fold(_names_in(label)[0]))
    for name in (folded, re.sub("^(sleepstage|stage|stadium|sleep)", "", folded)):
        for stage, pattern in STAGE_NAMES.items():
            if re.fullmatch(pattern, name):
                return stage
    return None


def check_no_event_unknown(
    labels: Sequence[str], durations_s: Sequence[float], where: Callable[[int], str]
) -> None:
    """Refuse an unknown label that may be an apnea or a hypopnea, since to pass it over would lower the AHI.

    A duration of 0 stands for none. `where` names the place of a label, given its index.
    """
    lengths_s = defaultdict[str, list[float]](list)
    for label, duration_s in zip(labels, durations_s, strict=True):
        lengths_s[label].append(duration_s)
    known_s = [x for label in lengths_s if event_type_of(label) in BREATHING_EVENTS for x in lengths_s[label]]
    stages_s = [x for label in lengths_s if stage_of(label) for x in lengths_s[label]]
    # Lengths are evidence only in a table that is seen to give them, and in seconds.
    lengths_tell = _is_event_like(median(known_s)) if known_s else stages_s.count(EPOCH_S) > len(stages_s) / 2
    remedy = f"delete it, or use one of {', '.join(EVENT_NAMES)}"
    for label, own_s in lengths_s.items():
        if event_type_of(label) or _is_harmless(label):
            continue
        event_like = sum(map(_is_event_like, own_s))
        is_ruled_out = lengths_tell and event_like < len(own_s) / 2 and bool(known_s or any(own_s))
        if _speaks_of_breathing(label) or (_is_opaque(label) and not is_ruled_out):
            raise InputError(
                f"{where(labels.index(label))} has the unknown event {label[:40]!r}, "
                f"which may be a breathing event; {remedy}"
            )
        # An apnea in a language that we do not know shows by its numbers and its length.
        is_other = re.fullmatch(OTHER_ORGANS, fold(_names_in(label)[0])) or stage_of(label)
        if event_like > max(len(known_s), _FEWEST_HIDDEN) and not is_other:
            raise InputError(
                f"it has the unknown event {label[:40]!r} {event_like} times, as long as an apnea or a "
                f"hypopnea; {remedy}"
            )


def _is_event_like(duration_s: float) -> bool:
    return _EVENT_LIKE_S[0] <= duration_s <= _EVENT_LIKE_S[1]


def _is_harmless(label: str) -> bool:
    folded = fold(_names_in(label)[0])
    is_stage = stage_of(label) and label and folded not in ("0", "unknown")
    return bool(is_stage or re.fullmatch(f"{OURS}|{HARMLESS}", folded))


def _speaks_of_breathing(label: str) -> bool:
    is_misspelt = difflib.get_close_matches(fold(_names_in(label)[0]), ("apnea", "hypopnea"), cutoff=0.7)
    is_shortened = re.match(SHORTENED, label)
    return bool(
        is_misspelt or is_shortened or any(re.search(LIKE_BREATHING, fold(x)) for x in _names_in(label))
    )


def _is_opaque(label: str) -> bool:
    """An abbreviation, a code or another script, of which we cannot tell what it speaks of."""
    folded = fold(_names_in(label)[0])
    is_garbled = 2 * sum(map(str.isascii, label)) < len(label)  # another script, read in a Western code page
    return len(folded) <= _LONGEST_ABBREVIATION or not folded.isascii() or folded.isdecimal() or is_garbled


def unknown_stage(label: str, where: str) -> InputError:
    return InputError(f"{where} has the unknown stage {label[:40]!r}; use one of {', '.join(STAGE_NAMES)}")


def passed_over(labels: Iterable[str]) -> list[str]:
    """The one warning about those that are neither events nor stages, if there are any."""
    counts = Counter(
        x for x in labels if not (event_type_of(x) or stage_of(x) or re.fullmatch(OURS, fold(x)))
    )
    named = [f"{label[:40]} ({count})" for label, count in counts.most_common(_LISTED_LABELS)]
    more = " and others" if len(counts) > _LISTED_LABELS else ""
    return (
        [f"Labels in the scoring that were passed over, {counts.total()} in all: {', '.join(named)}{more}."]
        if counts
        else []
    )
