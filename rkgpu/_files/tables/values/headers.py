"""What a header means: its column, and the unit that it states."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from .dates import DAY_FIRST, MONTH_FIRST
from .vocabulary import (
    COLUMNS,
    MOMENTS,
    PRODUCTS,
    SPANS,
    TABLES,
    UNITS,
    folded,
    squeezed,
    word_set,
    words_of,
)

MINUTES_AND_SECONDS = "mm:ss"  # as units
CALENDAR_WEEK = "calendar week"
MAPPED = -1  # ranks. Two firm headers for one column are a fault.
FIRM = 2
LOOSE = 10
ALTERNATIVE = 20  # a further column of machines, which adds to the first
DEADLINES = word_set("deadline, deadline date, deadline time, frist, date limite")

_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_REMARK = re.compile(r"[(\[].*")
_PIECE = (
    "pcs?|pces?|pieces?|units?|parts?|ea|each|items?|cycle|shot|"
    "st|stk|stuck|piezas?|pzas?|unidad|unite|u"
)
_PER = r"\s*(?:/|\b(?:per|pro|je|par|por)\b)\s*"
_PER_PIECE = re.compile(rf"{_PER}(?:(10+)\s*(?:{_PIECE})?|{_PIECE})\b|\beach\b")
_PER_TIME = re.compile(rf"{_PER}([a-z]+)\W*$")
_OUTPUT = re.compile(rf"(?:{_PIECE}|qty|quantity|output|speed|rate|cadence|leistung)\b")
_MONEY = re.compile(
    r"[$€£¥]|\b(?:costs?|price|eur|usd|gbp|kosten|preis|prix|precio|labou?r rate)\b"
)
_OTHER_UNITS = word_set(
    "kg, kgs, g, gr, t, to, ton, tons, tonnes, lb, lbs, oz, mm, cm, km, ft, inch, yd, metres, "
    "meters, l, ml, m2, m3, pcs, pieces"
)
_WEEK = word_set("week, wk, cw, kw, woche, semaine, semana")
_LEADING = word_set(
    "est, estimated, std, standard, planned, plan, total, remaining, soll, geplante, no, n, nr, "
    "num, numero, de, d, expected, nb, nbr, code, req, eligible, allowed, possible"
)
_TRAILING = word_set("no, nr, number, num, id, code, nummer, total, required, estime, estimado")


_PRODUCTS = word_set(PRODUCTS)
_DESCRIPTIVE = word_set(
    "description, desc, descr, text, note, notes, comment, comments, remark, remarks, reason, "
    "name, label, holiday, shift, bezeichnung, beschreibung, kurztext, bemerkung, kommentar, "
    "grund, libelle, designation, commentaire, motif, descripcion, comentario, motivo, nombre"
)
_ALTERNATIVE = word_set(
    "alt, alternate, alternative, alternatives, backup, secondary, second, other, alternativ, "
    "ausweich, alternatif, alternativa, alternativo"
)
_COMPOUND = re.compile(r"\b(alternativ|ausweich)(?=maschine|arbeitsplatz)")
# Headers of progress are a word of one of these two kinds, and perhaps what is counted.
_DONE = word_set(
    "done, produced, completed, complete, finished, made, good, booked, worked, actual, act, real, "
    "reported, confirmed, spent, gefertigt, produziert, gemeldet, ruckgemeldet, ist, produite, "
    "gefertigte, produzierte, gemeldete, ruckgemeldete, "
    "realise, realisee, fabriquee, producida, producido, fabricada, realizada, realizadas"
)
_LEFT = word_set(
    "remaining, remain, rem, left, balance, open, outstanding, rest, offen, offene, restant, "
    "restante, "
    "restantes, reste, pendiente, pendientes"
)
_PIECES = word_set("qty, quantity, pieces, pcs, parts, units, menge, stk, quantite, qte, cantidad")
_TIMES = word_set("time, duration, run, work, machine, zeit, dauer, temps, duree, tiempo")
_SUFFICIENT = word_set("done, produced, remaining, balance, outstanding, gefertigt, produziert")
_PERCENT = re.compile(r"%|\b(?:percent(?:age)?|pct|prozent)\b")


class Meaning(NamedTuple):
    column: str
    rank: int  # the higher, the looser
    unit: str | None = None
    pieces: int = 1  # that a cycle time is for


def _ranked(columns: dict[str, str]) -> dict[str, tuple[str, int]]:
    return {
        squeezed(word): (column, rank)
        for column, synonyms in columns.items()
        for rank, words in reversed(list(enumerate([column, *synonyms.split("|")])))
        for word in words.split(",")
        if word.strip()
    }


_TABLE_NAMES = _ranked(TABLES)
_HEADERS = {table: _ranked(columns) for table, columns in COLUMNS.items()}
for _table in "jobs", "orders":
    _HEADERS[_table] |= dict.fromkeys(DEADLINES, ("due", LOOSE))


def table_called(name: str) -> str | None:
    return _TABLE_NAMES.get(squeezed(name), (None,))[0]


def is_header_word(cell: str) -> bool:
    return any(column_called(table, cell) for table in COLUMNS)


@lru_cache(maxsize=4096)
def column_called(table: str, header: str) -> Meaning | None:
    return _meaning_of(table, header) or _meaning_of(table, _CAMEL_CASE.sub(" ", header))


def _meaning_of(table: str, header: str) -> Meaning | None:
    text = folded(header).replace("_", " ")
    if _MONEY.search(text):
        found = _look_up(table, text)
        return found if found and found.column == "weight" and "weight" not in text else None
    found = _progress(text) or _alternative_machines(text) if table in ("jobs", "orders") else None
    found = found or _look_up_speed(table, text)
    return found if found and found.column in COLUMNS[table] else None


def rate_of(header: Any) -> tuple[str, str] | None:
    """Return what is counted and the unit of time, for a header such as "Sheets per hour"."""
    text = folded(header)
    per = _PER_TIME.search(text)
    return (squeezed(text[: per.start()]), UNITS[per[1]]) if per and per[1] in UNITS else None


def is_product(header: Any) -> bool:
    """Say whether a header names what is made, as "Item no" does."""
    words = _without_qualifiers(words_of(header or ""))
    return "".join(words) in _PRODUCTS


def is_descriptive(header: Any) -> bool:
    words = words_of(header or "")
    is_compound = "".join(words).endswith(("text", "bezeichnung", "beschreibung"))
    return is_compound or bool(_DESCRIPTIVE.intersection([*words[:1], *words[-1:]]))


def is_per_piece(header: Any) -> bool:
    """Say whether a header's time is for a piece, and not for a cycle that may make several."""
    text = folded(header)
    is_stated = _PER_PIECE.search(text) or squeezed(text).startswith(("piece", "unit", "stuck"))
    return bool(is_stated) and not re.search(rf"{_PER}(?:cycle|shot)", text)


def _progress(text: str) -> Meaning | None:
    words = set(words_of(_PERCENT.sub(" ", text))) - {"in", "to", "date", "so", "far", "total"}
    done = words & _DONE
    left = words & _LEFT
    if bool(done) == bool(left) or "date" in text.replace("to date", ""):
        return None
    rest = words - done - left
    if _PERCENT.search(text):
        return Meaning("percent_done", 3) if done and rest <= _PIECES | _TIMES else None
    if rest <= _PIECES and (rest or words <= _SUFFICIENT):
        return Meaning("done" if done else "remaining", 3)
    units = {UNITS[word] for word in rest if word in UNITS}
    # Days left are more often those until the due date.
    if rest and rest <= _TIMES | UNITS.keys() and units.isdisjoint({"days", "weeks"}):
        return Meaning("time_done" if done else "time_left", 3, min(units, default=None))
    return None


def _alternative_machines(text: str) -> Meaning | None:
    words = words_of(_COMPOUND.sub(r"\1 ", text))
    rest = [word for word in words if word not in _ALTERNATIVE and not word.isdigit()]
    if _ALTERNATIVE.isdisjoint(words) or not rest:
        return None
    found = _look_up("jobs", " ".join(rest).removesuffix("s")) or _look_up("jobs", " ".join(rest))
    return Meaning("machines", ALTERNATIVE) if found and found.column == "machines" else None


def _look_up_speed(table: str, text: str) -> Meaning | None:
    """As ``_look_up``, but "pieces an hour" is a rate and "minutes a piece" a cycle time."""
    found = _look_up(table, text)
    if "rate" not in COLUMNS[table] or (found and found.column == "per_cycle"):
        return found
    if (per := _PER_TIME.search(text)) and per[1] in UNITS and _OUTPUT.search(text):
        return Meaning("rate", 3, UNITS[per[1]])
    if per := _PER_PIECE.search(text):
        rest = f"{text[: per.start()]} {text[per.end() :]}"
        found = _look_up("jobs", rest) or _look_up("jobs", f"time {rest}")
        if found and found.column in ("duration", "cycle_time"):
            return Meaning("cycle_time", 3, found.unit, int(per[1] or 1))
        return found if found and found.column == "consumes" and not per[1] else None
    return found


def unit_in(header: str) -> str | None:
    """Return the unit of time, or the way of writing times, that a header states."""
    text = folded(header)
    words = words_of(header)
    if re.search(r"(?<![:a-z])(?:mm?|min):(?:ss?|sec)\b", text):
        return MINUTES_AND_SECONDS
    if re.search(r"\b(?:hh?|hrs?|hours|std):(?:mm|min)", text):
        return None
    if pattern := re.search(r"\b(dd|tt|jj|mm)[-/. ](?:dd|mm)[-/. ](?:yy|jj|aa)", text):
        return MONTH_FIRST if pattern[1] == "mm" else DAY_FIRST
    if _WEEK.intersection(words):
        return CALENDAR_WEEK
    if len(words) == 2 and len(words[0]) == len(words[1]) == 1 and not _REMARK.search(text):
        return None  # the j of p_j is an index
    if words and (len(words) > 1 or len(words[0]) > 2) and words[-1] in UNITS:
        return UNITS[words[-1]]
    return next((UNITS[word] for word in words if len(word) > 3 and word in UNITS), None)


def has_other_unit(header: str) -> bool:
    """Say whether a header measures something that is no time."""
    words = words_of(header)
    is_length = words[-1:] == ["m"] and words[0] in ("length", "lange", "longueur")
    return is_length or (
        len(words) > 1
        and words[-1] in _OTHER_UNITS
        and ":" not in header
        and unit_in(header) is None
    )


def _look_up(table: str, text: str) -> Meaning | None:
    words = words_of(text)
    main = words_of(_REMARK.sub("", text))
    unit = unit_in(text)
    spellings = [(words, 0), (_without_unit(words), 0), (main, 0), (_without_unit(main), 0)]
    spellings += [(_without_qualifiers(spelling), LOOSE // 2) for spelling, _ in spellings]
    for nth, (spelling, looser) in enumerate(spellings):
        if not (found := _HEADERS[table].get("".join(spelling))):
            continue
        column, rank = found
        is_timed = column in (*SPANS, *MOMENTS)
        if (is_timed or column == "weight") and nth and has_other_unit(text):
            return None
        if is_timed or nth % 2 == 0:  # "Tool hours" are no tools
            return Meaning(column, rank + looser, unit if is_timed else None)
    if table == "setups" and len(words) > 1:  # "from_job", "Colour to"
        sides = (_HEADERS[table].get(word, ("",))[0] for word in (words[0], words[-1]))
        sides_named = {side for side in sides if side in ("from", "to")}
        if len(sides_named) == 1:
            return Meaning(sides_named.pop(), LOOSE)
    return None


def _without_unit(words: list[str]) -> list[str]:
    if len(words) < 2 or not (words[-1] in UNITS or words[-1] in _WEEK):
        return words
    return words[: -2 if words[-2] in ("in", "en") else -1]


def _without_qualifiers(words: list[str]) -> list[str]:
    while len(words) > 1 and words[0] in _LEADING:
        words = words[1:]
    while len(words) > 1 and words[-1] in _TRAILING:
        words = words[:-1]
    return words
