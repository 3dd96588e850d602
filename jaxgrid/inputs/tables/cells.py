"""What a single cell or column name is."""

import re
import unicodedata

MISSING = frozenset(
    ("", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "?", ".", "na", "n/a", "n.a.", "nan", "-nan", "<na>")
) | {
    "null",
    "none",
    "missing",
    "#n/a",
    "#na",
    "#nv",
    "#value!",
    "#div/0!",
    "#ref!",
    "#num!",
    "#name?",
    "#null!",
}

# How each month starts in English, French, German, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|out|ott", "nov", "dec|dez|dic"),
)
_DATE_WORD = re.compile(
    r"[tzhe]|[ap]m?|m|utc|gmt|[a-z]{1,3}[sd]t|[cwe][ae]t|st|nd|rd|th|de|to|uhr|[年月日]"
    r"|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
)


def plain(text: str) -> str:
    """In lower case, without accents, and with `²` as `2`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> list[str]:
    """The words of a name, however they are joined."""
    return re.findall(r"[^\W_]+", plain(name))


def squeezed(name: str) -> str:
    """The form in which names are compared: `Load (kW)` and `load_kw` are one."""
    return "".join(words(name))


def month_number(word: str) -> int | None:
    name = plain(word).rstrip(".")
    matches = (
        month for month, start in enumerate(_MONTHS, 1) if re.fullmatch(f"({start})[a-z]{{0,7}}", name)
    )
    return next(matches, None)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number, a date or a time."""
    text = plain(cell[:80])
    return (
        re.search(r"\d", text) is not None
        and not re.match(r"[#\[{]", text)
        and all(_DATE_WORD.fullmatch(word) or month_number(word) for word in re.findall(r"[^\W\d]+", text))
        and not re.fullmatch(r"[a-z]{1,2}\d+[a-z]?", text)  # names such as P1 and T2m
    )
