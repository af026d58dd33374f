"""Where the Prefect API is, found without the seconds of importing Prefect."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit


def configured_api() -> str | None:
    """The address that Prefect itself would use. It looks for its files in the current folder."""
    address = _setting("PREFECT_API_URL", "api", "url")
    if address is None:
        address = _active_profile().get("PREFECT_API_URL")
    return address or None


def _setting(variable: str, *keys: str) -> str | None:
    """From the environment, .env, prefect.toml or pyproject.toml, in Prefect's order."""
    candidates = (
        os.environ.get(variable),
        _dotenv().get(variable),
        _in_toml(Path("prefect.toml"), *keys),
        _in_toml(Path("pyproject.toml"), "tool", "prefect", *keys),
    )
    return next((value for value in candidates if value is not None), None)


def _dotenv() -> dict[str, str | None]:
    if not Path(".env").is_file():
        return {}
    from dotenv import dotenv_values

    try:
        return {name.upper(): value for name, value in dotenv_values(".env").items()}
    except OSError, ValueError:
        return {}


def _active_profile() -> dict[str, Any]:
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    profiles = Path(_setting("PREFECT_PROFILES_PATH", "profiles_path") or home / "profiles.toml").expanduser()
    name = os.environ.get("PREFECT_PROFILE") or _in_toml(profiles, "active")
    return _in_toml(profiles, "profiles", name) or {}


def _in_toml(path: Path, *keys: str) -> Any:
    """None if the file or the key is missing, or the file cannot be read."""
    try:
        value = tomllib.loads(path.read_text("utf-8"))
        for key in keys:
            value = value[key]
    except OSError, ValueError, KeyError, TypeError:
        return None
    return value


def bypass_proxy() -> None:
    """An API on this machine is called directly: a proxy cannot reach it, and should not see the runs."""
    host = urlsplit(configured_api() or "").hostname or ""
    if re.fullmatch(r"localhost|127(\.\d+){3}|::1", host):
        listed = [name.strip() for key in ("no_proxy", "NO_PROXY") for name in os.environ.get(key, "").split(",")]
        hosts = ",".join(filter(None, dict.fromkeys([*listed, host])))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = "*" if "*" in listed else hosts
