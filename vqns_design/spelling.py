"""Messages are written with the command line's flags, and respelled here for a Python caller.

`--time-unit us` becomes `time_unit="us"`. The command line switches this off with `with_flags`,
and the campaign file holds messages as they were written, so that both kinds of user can share it.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Where Python's word is not the flag's name, with underscores, before an equals sign.
ARGUMENTS = {
    "--move-pulses": "move_pulses=True",
    "--average": "average=True",
    "--no-memory": "memory=False",
    "--campaign": "path=",
}
COMMANDS = {
    "init": "Campaign.create()", "set": "campaign.configure()", "status": "campaign.entries",
    "add": "campaign.add_files()", "edit": "campaign.edit()", "undo": "campaign.undo()",
    "exclude": "campaign.exclude()", "include": "campaign.include()", "fit": "campaign.fit()",
    "suggest": "campaign.suggest()", "check": "campaign.check()", "tune": "campaign.tune()",
}  # fmt: skip
# After a flag, a plain word is its value only if it is one of these. Any other goes on with the
# sentence, as in "--axis says".
_WORDS = (
    "total|spacing|half-spacing|frequency|pulses|blocks|coherence|population|scaled|raw|columns|"
    "rows|trains|sweeps|auto|none|fid|ramsey|echo|hahn|cpmg|udd|pdd|xy4|xy8|xy16|train|spinlock|"
    "record|electron|[mun]?s|min|h|[mkMG]?Hz|rad/s"
)
_END = r"(?=[.,;:)]*(?:\s|$))"
_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""
_VALUE = rf"{_QUOTED}|(?:{_WORDS}){_END}|(?![-(])\S*?[\d=…]\S*?{_END}|\S+(?= is unknown)"
_SPELLED = (
    rf"(?<![^\s(])(?P<adding>add FILE )?(?P<flag>--[a-z][a-z\d-]*){_END}"
    rf"(?: (?P<value>{_VALUE})(?P<others>(?:(?:,| or) (?:{_WORDS}){_END})*))?"
    rf"|`(?:vqns-design )?(?P<command>{'|'.join(COMMANDS)})(?: (?P<ids>[\d,-]+))?`"
    r"|(?P<article>\b(?:Drop|Correct) the|\bthe right) flag(?=s?\b)"
)

_with_flags = ContextVar("with_flags", default=False)
_users_text: ContextVar[set[str] | None] = ContextVar("users_text", default=None)


class _Respelled(str):
    written: str


@contextmanager
def with_flags() -> Iterator[None]:
    """Within this, messages keep their flags."""
    token = _with_flags.set(True)
    try:
        yield
    finally:
        _with_flags.reset(token)


@contextmanager
def verbatim(*texts: object) -> Iterator[None]:
    """Within this, the user's own `texts`, such as file names, are never respelled."""
    outer = _users_text.get()
    token = _users_text.set(set() if outer is None else outer)
    try:
        keep_verbatim(*texts)
        yield
    finally:
        _users_text.reset(token)


def keep_verbatim(*texts: object) -> None:
    """More texts for the enclosing `verbatim`. A message may show any one part of a path."""
    if (kept := _users_text.get()) is not None:
        for text in map(str, texts):
            if re.search(_SPELLED, text):
                kept.update(p for p in (text, *re.split(r"[\\/]", text)) if re.search(_SPELLED, p))


def keeps_flags() -> bool:
    return _with_flags.get()


def either(command_line: str, python: str) -> str:
    """For the rare advice that differs by more than its spelling."""
    return command_line if _with_flags.get() else python


def respelled(message: str) -> str:
    """The `message` as today's caller should read it. Text in quotes stays as it is."""
    if _with_flags.get() or isinstance(message, _Respelled):
        return message
    own = map(re.escape, sorted(_users_text.get() or (), key=len, reverse=True))
    text = _Respelled(re.sub("|".join([*own, _QUOTED, _SPELLED]), _in_python, message))
    text.written = message
    return message if text == message else text


def as_written(message: str) -> str:
    """Undo `respelled`, for storing."""
    return message.written if isinstance(message, _Respelled) else message


def python_name(flag: str) -> str:
    """The argument that a `flag` stands for."""
    return ARGUMENTS.get(flag, flag[2:]).partition("=")[0].replace("-", "_")


def _in_python(match: re.Match[str]) -> str:
    if command := match["command"]:
        call = COMMANDS[command]
        return f"`{call.replace('()', f'({_literal(ids)})') if (ids := match['ids']) else call}`"
    if match["article"]:
        return f"{match['article']} argument"
    if not (flag := match["flag"]):
        return match[0]
    if flag in ARGUMENTS or not match["value"]:
        argument = ARGUMENTS.get(flag, f"{python_name(flag)}=")
        return f"`{argument}`{match[0].removeprefix(flag)}"
    argument = f"{python_name(flag)}={_literal(match['value'])}"
    if match["adding"]:
        argument = f"campaign.add_files(FILE, {argument})"
    others = re.sub(rf"(?<= )(?:{_WORDS}){_END}", r'"\g<0>"', match["others"])
    return argument + others + "," * match.string.startswith(" --", match.end())


def _literal(value: str) -> str:
    if value == "none":
        return "None"
    if value[0] in "'\"" or re.fullmatch(r"\d+(\.\d+)?", value):
        return value
    return f'"{value}"' if repr(value)[1:-1] == value and '"' not in value else repr(value)
