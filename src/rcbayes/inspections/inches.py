"""Fractions of an inch, as they are read off a rule: 3/4, 1 1/4, 1-1/4 or 1¼."""

from __future__ import annotations

import re
import unicodedata

_SIGN = re.compile("[¼½¾⅛⅜⅝⅞]")
# A hyphen joins a whole number to its fraction, as no range runs down from 1 to 1/4. In 0-1/4
# it makes a range.
_FRACTION = re.compile(r"(?<![\d/.,])(?:([1-9]\d?)[ -])?(\d\d?)/(2|4|8|16|32|64)(?![\d/.,])")


def spell_out(text: str) -> str:
    """Signs such as ½ as 1/2, set apart from any whole number before them."""
    text = _SIGN.sub(lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)
    return text.replace("⁄", "/")


def has_fraction(text: str) -> bool:
    return bool(_FRACTION.search(spell_out(text)))


def to_decimals(text: str, mark: str) -> str:
    """Only proper fractions in lowest terms: 11/2 may be 1 1/2, and 2/4 a date or two readings."""

    def decimal(found: re.Match[str]) -> str:
        whole, above, below = (int(part or 0) for part in found.groups())
        if above >= below or above % 2 == 0:
            return found[0]
        return f"{whole + above / below:.6f}".replace(".", mark)  # exact down to 1/64

    return _FRACTION.sub(decimal, text)
