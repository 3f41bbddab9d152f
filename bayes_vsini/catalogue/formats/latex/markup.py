"""What a piece of LaTeX prints. A command that is not known here stays as written, so it never passes for a number."""

from __future__ import annotations

import re
import unicodedata

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\s+|.", re.DOTALL)
_LENGTH = re.compile(r"\s*[-+]?\s*[0-9.]+\s*(?:pt|em|ex|mm|cm|in|mu|bp)")


def _each(names: str, meaning: str) -> dict[str, str]:
    return {f"\\{name}": meaning for name in names.split()}


_MARK = "†"
_PRINTS = _each("lt textless ll lll prec", "<") | _each("gt textgreater gg ggg succ", ">")
_PRINTS |= _each("le leq leqq leqslant eqslantless la lesssim lessapprox lsim lesim ltsim simlt lta lax lapprox", "≤")
_PRINTS |= _each("ge geq geqq geqslant eqslantgtr ga gtrsim gtrapprox gsim gesim gtsim simgt gta gax gapprox", "≥")
_PRINTS |= _each("pm mp textpm", "±") | _each("sim approx simeq textasciitilde", "~") | _each("times texttimes", "×")
_PRINTS |= _each("dag ddag dagger ddagger textdagger textdaggerdbl ast star S P bullet diamond checkmark", _MARK)
_PRINTS |= _each("textendash textemdash textminus", "-") | _each("circ degr arcdeg textdegree", "°")
_PRINTS |= _each("kms kmps kmsec", "km/s") | _each("ms mps", "m/s") | _each("upsilon varv", "v") | _each("cdot", "·")
_PRINTS |= _each("Delta delta", "delta ") | _each("sigma", "sigma ") | _each("epsilon varepsilon", "e ")
_PRINTS |= {"\\sin": " sin ", "\\log": "log ", "\\ln": "ln ", "\\vsini": "vsini"}
_PRINTS |= _each("quad qquad enspace enskip thinspace space , ; :", " ") | {"\\ ": " ", "~": " "}
_PRINTS |= {"\\\\": " ", "$": ""} | {f"\\{sign}": sign for sign in "%&#_$"}
# Changes of type, alignment, accents, rules and AASTeX's blanks. Any braces that follow hold text that is printed.
_PRINTS |= _each(
    "rm bf it sl sf tt sc em cal boldmath bfseries itshape mdseries upshape normalfont tiny scriptsize footnotesize "
    "small normalsize large displaystyle textstyle scriptstyle text textrm textbf textit textsl textsf texttt textsc "
    "textnormal textup emph mathrm mathbf mathit mathsf mathtt mathcal mathnormal boldsymbol bm ensuremath mbox hbox "
    "underline overline bar llap rlap clap mathllap mathrlap smash mathrel mathbin num tablenum colhead dcolhead "
    "twocolhead centering raggedright raggedleft hfill hfil hss null relax protect strut mathstrut noindent left right "
    "xspace phn phd phs nodata ldots cdots dots textellipsis hline tableline toprule midrule bottomrule decimals "
    "substack langle rangle decimalcolnumbers colnumbers "
    "tablebreak newpage pagebreak nopagebreak ! / ( ) - ' ` \" ^ ~ = .",
    "",
)
# The number of arguments that print nothing, beside any in square brackets.
_SKIPS = dict.fromkeys(["\\footnotemark", "\\addlinespace", "\\makebox", "\\makecell", "\\shortstack", "\\thead"], 0)
_SKIPS |= dict.fromkeys(_each("object objectname", ""), 0) | dict.fromkeys(_each("rule multirow setlength", ""), 2)
_SKIPS |= dict.fromkeys(
    _each(
        "phantom hphantom vphantom phm tablenotemark tablefootmark footnote tnote textsuperscript label caption "
        "cutinhead sidehead noalign cline cmidrule hspace vspace color textcolor cellcolor rowcolor raisebox parbox "
        "href nocolhead extracolsep",
        "",
    ),
    1,
) | {"\\specialrule": 3}
_GREEK = "alpha beta gamma zeta eta theta iota kappa mu nu xi pi rho tau phi chi psi omega"
_PRINTS |= {f"\\{name}": unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}") for name in _GREEK.split()}
_PRINTS["\\lambda"] = "λ"


def argument(text: str, start: int) -> tuple[str, int]:
    """Return the argument at `start`, a group without its braces or else one token, and the place after it."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if not depth and token[0] == "{":
            start = token.end()
        elif not depth and not token[0].isspace():
            return token[0], token.end()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if not depth and token[0] == "}":
            return text[start : token.start()], token.end()
    return text[start:], len(text)


def after_options(text: str, start: int) -> int:
    """Return the place after any star and optional arguments at `start`."""
    options = re.compile(r"\*?(?:\s*\[[^\]]*\])*").match(text, start)
    return options.end() if options else start


def printed(text: str) -> str:
    """Return the plain text that LaTeX would print, without footnotes' marks."""
    text = re.sub(r"\s+", " ", text)
    # What is set above a wavy line is the sign that counts.
    text = re.sub(r"\\(?:stackrel|overset)\s*\{([<>])\}\s*\{?\\(?:sim|approx)\}?", r"\1", text)
    text = re.sub(r"\s*\$?\s*\\(?:times|cdot)\s*\$?\s*10\s*\$?\^\s*(?:\{\s*([-+]?[0-9]+)\s*\}|([0-9]))", r"e\1\2", text)
    # A bare 10^2 may be a power or a footnote, and stays as text.
    text = re.sub(r"(?<![0-9.])10\^\s*(?:\{([0-9])\}|([0-9]))", r"10**\1\2", text)
    return " ".join(_render(text, 0).replace(_MARK, "").split())


def _render(text: str, depth: int) -> str:
    pieces, place = [], 0
    while token := _TOKEN.match(text, place):
        name, place = token[0], token.end()
        if name in _SKIPS:
            trim = re.compile(r"\([a-z]*\)").match(text, after_options(text, place)) if name == "\\cmidrule" else None
            place = trim.end() if trim else place
            for _ in range(_SKIPS[name]):
                place = argument(text, after_options(text, place))[1]
            place = after_options(text, place) if name in ("\\multirow", "\\raisebox") or not _SKIPS[name] else place
        elif name in ("\\kern", "\\hskip", "\\mkern") and (length := _LENGTH.match(text, place)):
            place = length.end()
        elif name in ("^", "_") and depth < 10:
            inside, place = argument(text, place)
            # In $^\mathrm{a}$ the command takes its own argument along.
            if re.fullmatch(r"\\(?:math|text)[a-z]{0,2}|\\rm", inside):
                inside, place = argument(text, place)
            pieces.append(_script(name, _render(inside, depth + 1).strip()))
        elif name not in "{}":
            pieces.append(_PRINTS.get(name, name + " " * (name[0] == "\\")))
    return "".join(pieces)


def _script(sign: str, inside: str) -> str:
    """What is raised is a footnote's mark, unless it is a signed error, a power, a limit's sign or unknown."""
    if re.match(r"[-+−±]\s*[0-9.]", inside):
        return " " + inside
    if "\\" in inside or re.match("[<>≤≥]", inside):
        return inside
    return "" if sign == "^" or not inside.strip(_MARK) else "_" + inside
