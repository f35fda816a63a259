"""Characters beyond ASCII, as commands that pdfLaTeX knows without any package."""

import re
import unicodedata


def _commands(characters: str, names: str) -> dict[str, str]:
    return {own: f"\\{name}" for own, name in zip(characters, names.split(), strict=True)}


_MATHEMATICS = {
    **_commands(
        "αβγδεϵζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ",
        """alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu
        xi pi varpi rho varrho sigma varsigma tau upsilon varphi phi chi psi omega
        Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""",
    ),
    **{
        own: rf"\mathrm{{{like}}}"
        for own, like in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
    **_commands(
        "×÷±∓⋅∙∗∘⊕⊖⊗⊘⊙∩∪∧∨∖≤≥⩽⩾≠≈≃≅∼≡∝≪≫≺≻⊂⊃⊆⊇∈∉∋⊥⊤∥∣⊢⊣",
        """times div pm mp cdot bullet ast circ oplus ominus otimes oslash odot cap cup wedge vee
        setminus le ge le ge ne approx simeq cong sim equiv propto ll gg prec succ subset supset
        subseteq supseteq in notin ni perp top parallel mid vdash dashv""",
    ),
    **_commands(
        "←→↑↓↔↕↗↘↙↖⇐⇒⇑⇓⇔↦⟵⟶⟹⟺",
        """leftarrow rightarrow uparrow downarrow leftrightarrow updownarrow nearrow searrow swarrow
        nwarrow Leftarrow Rightarrow Uparrow Downarrow Leftrightarrow mapsto longleftarrow
        longrightarrow Longrightarrow Longleftrightarrow""",
    ),
    **_commands(
        "∞∂∇∆∑∏∫∮√✓✔✗✘∀∃∅∠ℓℏℵ℘⟨⟩⌈⌉⌊⌋‖⋯⋮⋆★●○△▽◁▷◇♠♡♢♣♭♮♯",
        """infty partial nabla Delta sum prod int oint surd surd surd times times forall exists
        emptyset angle ell hbar aleph wp langle rangle lceil rceil lfloor rfloor Vert cdots vdots
        star star bullet circ bigtriangleup bigtriangledown triangleleft triangleright diamond
        spadesuit heartsuit diamondsuit clubsuit flat natural sharp""",
    ),
    "−": "-",
    "ο": "o",
    "′": "{}'",
    "″": "{}''",
    "‴": "{}'''",
}
_TEXT = {
    **{own: f"{command}{{}}" for own, command in _commands("†‡", "dag ddag").items()},
    # LaTeX has these only in an encoding that is not its default.
    **{own: rf"{{\fontencoding{{T1}}\selectfont {own}}}" for own in "ÐðÞþĐđŊŋ«»‹›‚„"},
    "⁄": "/",
    "∕": "/",
    "ʻ": "`",
    "‛": "`",
    "‟": "``",
    "\N{LINE SEPARATOR}": " ",
    "\N{PARAGRAPH SEPARATOR}": " ",
    "ʼ": "'",
    "·": r"\textperiodcentered{}",
    "∎": r"\rule{1ex}{1ex}",
    "\N{NO-BREAK SPACE}": "~",
}
# For each combining mark, its command in text and in mathematics.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0305": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0323": ("d", ""),
    "\u0326": ("textcommabelow", ""),
    "\u0327": ("c", ""),
    "\u0328": ("k", ""),
    "\u0331": ("b", "underline"),
}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_KNOWN = "ªº™℠№℃µ…¨¯´¸˘˙˝"  # to LaTeX as they stand, although Unicode can take them apart
_WITH_MARKS = re.compile(r".[\u0300-\u036f]*", re.DOTALL)


def as_commands(text: str, escapes: dict[int, str]) -> str:
    """`escapes` serves for ASCII. A script such as Cyrillic stays as it is, for XeLaTeX."""
    composed = unicodedata.normalize("NFC", text)
    return _WITH_MARKS.sub(lambda found: _command(found[0], escapes), composed)


def _command(symbol: str, escapes: dict[int, str]) -> str:
    if symbol.isascii() or symbol in _KNOWN:
        return symbol.translate(escapes)
    if symbol in _MATHEMATICS:
        return f"${_MATHEMATICS[symbol]}$"
    if symbol in _TEXT:
        return _TEXT[symbol]
    base, *marks = list(unicodedata.normalize("NFD", symbol))
    if marks:
        return _accented(base, marks, escapes) or symbol
    if unicodedata.category(symbol) == "Cf" or "\ufe00" <= symbol <= "\ufe0f":  # invisible
        return ""
    plain = unicodedata.normalize("NFKC", symbol)
    if script := _SCRIPTS.get(unicodedata.decomposition(symbol).partition(" ")[0]):
        if plain in _MATHEMATICS or plain.isascii():
            inner = _MATHEMATICS.get(plain, plain)
            return f"${script}{inner}$" if len(inner) == 1 else f"${script}{{{inner}}}$"
        return symbol
    return symbol if plain == symbol else as_commands(plain, escapes)


def _accented(base: str, marks: list[str], escapes: dict[int, str]) -> str:
    """Nothing, if LaTeX lacks the letter or one of the accents."""
    is_symbol = base in _MATHEMATICS
    names = [_ACCENTS.get(mark, ("", ""))[is_symbol] for mark in marks]
    if not all(names) or not (is_symbol or base.isascii() or base in "ÆæØø"):
        return ""
    text = _MATHEMATICS.get(base, base.translate(escapes))
    for name in names:
        text = f"\\{name}{{{text}}}"
    if "k" in names:
        return rf"{{\fontencoding{{T1}}\selectfont {text}}}"
    return f"${text}$" if is_symbol else text
