"""The URL of the database that the tables are copied to, and how its password is kept out of sight.

Every run imports this, so it must not import SQLAlchemy or pandas.
"""

import os
import re
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus, unquote, unquote_plus

if TYPE_CHECKING:
    from pipeline.settings import WorkspaceSettings

ENVIRONMENT_VARIABLE = "STUDBOOK_EXPORT_TO"
HIDDEN = "***"

_SCHEME = re.compile(r"([a-z][a-z0-9_+]*://)(.*)", re.IGNORECASE | re.DOTALL)
_RELATIVE_FILE = re.compile(r"((?:sqlite|duckdb)(?:\+\w+)?:///)(?![/\\:]|[a-z]:|file:|md:)(.+)", re.IGNORECASE)
_SERVER = re.compile(
    r"""
    (?: (?P<user>[\w.+%@\\-]*) (?P<password>:.*)? @ )?
    (?P<place> (?:[\w.%-]*|\[[0-9a-f:]+\]) (?::\d+)? (?:/[\w.%-]*)? )
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SECRET_OPTION = re.compile(r"(?:pass|pwd|secret|token|key|odbc_connect)\w*=(.*)", re.IGNORECASE | re.DOTALL)


def export_target(settings: WorkspaceSettings) -> str | None:
    """The URL to which each run copies its tables, password included, or None. The environment overrides the file."""
    if from_environment := os.environ.get(ENVIRONMENT_VARIABLE, "").strip():
        url = from_environment
    elif settings.export_to:
        url = settings.export_to.get_secret_value().strip()
    else:
        return None
    # A file's path starts at the workspace, since a scheduled run can start in any folder.
    if relative := _RELATIVE_FILE.fullmatch(url):
        return f"{relative[1]}{settings.path.parent.absolute().as_posix()}/{relative[2]}"
    return url or None


def without_password(url: str) -> str:
    """The URL as it may be shown. Any text can be given.

    Only what is plainly a scheme, user, host, port or database is kept. The options after `?` are always left out.
    """
    parts = _SCHEME.fullmatch(url.strip())
    if not parts:
        return HIDDEN
    scheme, rest = parts.groups()
    if rest.startswith("/"):  # a file
        return scheme + re.split(r"[?;=]", rest)[0]
    address, *options = re.split(r"[?;&]", rest, maxsplit=1)
    server = _SERVER.fullmatch(address)
    if not server or "@" in "".join(options):  # then the address may end in the middle of the password
        return scheme + HIDDEN
    if server["user"] is None:
        return scheme + server["place"]
    password = f":{HIDDEN}" if server["password"] else ""
    return f"{scheme}{server['user']}{password}@{server['place']}"


def is_ambiguous(url: str) -> bool:
    """Whether an @ could make part of the password pass for the host, and so be shown or sent to a name server."""
    rest = url.partition("://")[2]
    if rest.startswith("/"):
        return False
    return rest.partition(":")[2].count("@") > 1 or "@" in rest.partition("?")[2]


def scrubbed(text: str, url: str) -> str:
    """A library's message, without anything that may be the URL's password or a part of it."""
    rest = url.partition("://")[2]
    credentials = "" if rest.startswith("/") else rest.rpartition("@")[0]
    secrets = [credentials.partition(":")[2]]
    if option := _SECRET_OPTION.search(rest):
        # An & in the password makes the rest of it look like further options.
        secrets += re.split(r"[&;=]", option[1])
        secrets += re.split(r"[&;=]", unquote_plus(option[1]))
    spellings = set()
    for secret in filter(None, secrets):
        plain = unquote(secret)
        spellings |= {secret, plain, unquote_plus(secret), quote(plain, safe=""), quote_plus(plain), repr(plain)[1:-1]}
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, HIDDEN)
    return text
