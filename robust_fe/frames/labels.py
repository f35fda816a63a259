"""Labels of units, periods and levels: which are the same, which look it, and their order."""

import datetime
import re
import string
from collections.abc import Iterator
from decimal import Decimal
from numbers import Integral, Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, listed
from robust_fe.numerics.types import Floats, Integers

_MIDNIGHT = " 00:00:00"
# Accents, spaces, invisible characters, and punctuation that is not part of a number or a rating.
_IGNORED = r"[\p{Mn}\p{Z}\p{C}'’‘\"“”]|\.0+$|[.,;:!?*_()\[\]。、]+(\D|$)|[-‐–—](\pL)"


def spelling(label: object) -> str:
    """The label as text, alike however it is stored: 7, 7.0 and "7" all give "7"."""
    if isinstance(label, Integral | np.bool_):
        return str(int(label))
    if isinstance(label, Real | Decimal):
        number = float(label)
        if number.is_integer():
            return str(round(label))
        return str(np.float32(number)) if float(np.float32(number)) == number else repr(number)
    if isinstance(label, datetime.date | np.datetime64):
        moment = pd.Timestamp(label)
        return str(moment.tz_convert("UTC") if moment.tz else moment).removesuffix(_MIDNIGHT)
    if isinstance(label, tuple):
        return str(tuple(map(spelling, label)))
    return str(label)


def unified(labels: pd.Series) -> pd.Series:
    """With one label for those that differ only in storage, as after joining two sources."""
    is_category = isinstance(labels.dtype, pd.CategoricalDtype)
    kind = infer_dtype(labels.cat.categories if is_category else labels)
    if kind not in ("mixed", "mixed-integer"):
        return labels
    try:
        codes, distinct = pd.factorize(labels)
    except TypeError:
        raise DataError(
            f"Column {labels.name!r} holds lists or the like. Give each row one value."
        ) from None
    spellings = [spelling(label) for label in distinct]
    if len(set(spellings)) == len(spellings):
        return labels
    # A number or a date stands for its text, as it also sorts rightly.
    chosen = dict(zip(spellings, distinct, strict=True))
    chosen |= {spelling(label): label for label in distinct if not isinstance(label, str)}
    merged = pd.Series([*map(chosen.get, spellings), None], dtype=object, name=labels.name)
    merged = merged.take(codes).reset_index(drop=True)
    return merged.astype("category") if is_category else merged


def positions(known: pd.Index, labels: pd.Series) -> Integers:
    """Where each label stands among the `known` ones, however it is stored; −1 if nowhere."""
    codes, distinct = pd.factorize(labels)
    if distinct.dtype == known.dtype and known.dtype != object:
        places = known.get_indexer(distinct)
    else:
        by_spelling = {spelling(label): place for place, label in enumerate(known)}
        places = [by_spelling.get(spelling(label), -1) for label in distinct]
    return np.append(places, -1).astype(np.int64)[codes]


def with_new_labels(known: pd.Index, labels: pd.Series) -> pd.Index:
    """The `known` labels, and then any others."""
    new = labels[(positions(known, labels) < 0) & labels.notna().to_numpy()].unique()
    return known.append(pd.Index(new)) if len(new) else known


def crossed(parts: list[pd.Series]) -> pd.Series:
    """A label for each combination, as "north^2004"; missing where any part is."""
    codes, texts = np.zeros(len(parts[0]), dtype=np.int64), [""]
    for part in parts:
        own, distinct = pd.factorize(part)
        names = [re.sub(r"[\\^]", r"\\\g<0>", spelling(label)) for label in distinct]
        known = (codes >= 0) & (own >= 0)
        pairs, codes[known] = np.unique((codes * len(names) + own)[known], return_inverse=True)
        codes[~known] = -1
        texts = [
            f"{texts[pair // len(names)]}^{names[pair % len(names)]}" for pair in pairs.tolist()
        ]
    levels, places = np.unique(np.array([text[1:] for text in texts], object), return_inverse=True)
    return pd.Series(pd.Categorical.from_codes(np.append(places, -1)[codes], levels))


def look_alikes(name: object, distinct: pd.Index) -> Iterator[str]:
    """Labels stay as typed, so say where that may have split a unit or a level in two."""
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.astype(distinct.categories.dtype)
    kind = infer_dtype(distinct)
    if kind != "string" and not kind.startswith("mixed"):
        return
    texts = distinct.tolist() if kind == "string" else list(map(spelling, distinct))
    if _differ_in_letters_or_digits(texts):
        return
    plain = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.string()), "NFKD"))
    folded = pc.replace_substring_regex(plain, _IGNORED, r"\1\2")
    folded = pc.replace_substring(folded, " ", "")
    if len(pc.unique(folded)) < len(folded):
        keys = folded.to_pandas()
        twins = sorted(distinct[(keys == keys[keys.duplicated()].min()).to_numpy()], key=str)
        yield (
            f"In column {name!r}, {listed(twins)} look alike, but count as different labels. "
            "If they mean the same, give them one spelling."
        )


def _differ_in_letters_or_digits(texts: list[str]) -> bool:
    """A quick test that clears most columns."""
    joined = "\0".join(texts)
    if not joined.isascii() or ".0" in joined:
        return False
    bare = (
        joined.encode().lower().translate(None, (string.punctuation + string.whitespace).encode())
    )
    return len(set(bare.split(b"\0"))) == len(texts)


def decimal_periods(labels: list[str]) -> Floats | None:
    """Periods such as "2001.25" as numbers; None for others, such as 2001.9, 2001.10 or 3.2019."""
    parts = [re.fullmatch(r"[-+]?(?:0|[1-9]\d*)(?:[.,](\d+))?", label) for label in labels]
    if not all(parts) or all(re.fullmatch(r"\d\d?\.(19|20)\d\d", label) for label in labels):
        return None
    fractions = {part[1] for part in parts if part and part[1]}
    padded = any(fraction.endswith("0") and int(fraction) for fraction in fractions)
    numbers = np.array([float(label.replace(",", ".")) for label in labels])
    counts_months = padded and len(set(map(len, fractions))) > 1
    return None if counts_months or len(set(numbers)) < len(labels) else numbers


def time_order(labels: pd.Index) -> np.ndarray:
    """The positions that put distinct periods in order. As text, "10" would come before "9"."""
    if isinstance(labels, pd.CategoricalIndex):
        return np.argsort(labels.codes)
    if not any(isinstance(label, str) for label in labels):
        return labels.argsort()
    texts = list(map(spelling, labels))
    if (decimals := decimal_periods(texts)) is not None:
        return decimals.argsort()
    numbers = [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    patterns = {re.sub(r"\d+", "0", text) for text in texts}
    # "t7" and "2001Q3" can be ordered; "Jan" and "01/02/2001" cannot.
    leading = all(len(parts) == 1 or (parts and parts[0] > 31) for parts in numbers)
    if len(patterns) > 1 or not leading or len(set(numbers)) < len(numbers):
        raise DataError(
            f"Cannot tell the order of the periods in {labels.name!r} ({listed(labels, 3)}). "
            "Convert them to numbers, dates or an ordered categorical."
        )
    return np.array(sorted(range(len(labels)), key=numbers.__getitem__))
