"""Where the user's conda or mamba would get conda-forge's packages, and through which proxy."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from foamcouple.errors import InputError

CHANNEL = "conda-forge"
_KINDS: dict[str, type | tuple[type, ...]] = {
    "channel_alias": str,
    "channels": list,
    "custom_channels": dict,
    "custom_multichannels": dict,
    "mirrored_channels": dict,
    "proxy_servers": dict,
    "ssl_verify": (bool, str),
}


@dataclass(frozen=True)
class CondaSettings:
    mirrors: list[str]
    """Addresses of the channel, to be tried in turn. Empty if the user names none."""
    proxies: dict[str, str]
    """By scheme, or by scheme and host."""
    verify: bool | str
    """Whether to check certificates, or the path of those to trust."""


def conda_settings() -> CondaSettings:
    found: dict[str, Any] = {}
    for file in _files():
        for key, value in _read(file).items():
            if isinstance(value, dict):
                value = found.get(key, {}) | value
            elif isinstance(value, list):
                value = value + found.get(key, [])
            found[key] = value
    for key in ("channel_alias", "ssl_verify"):
        if value := os.environ.get(f"MAMBA_{key.upper()}") or os.environ.get(f"CONDA_{key.upper()}"):
            found[key] = value
    found["channels"] = os.environ.get("CONDA_CHANNELS", "").split(",") + found.get("channels", [])
    return CondaSettings(_mirrors(found), found.get("proxy_servers", {}), _verify(found))


def _files() -> list[Path]:
    """In conda's order: a later file overrules an earlier one."""
    home, variable = Path.home(), os.environ.get
    root = variable("CONDA_ROOT") or (variable("CONDA_EXE") and Path(os.environ["CONDA_EXE"]).parent.parent)
    folders = [
        *("/etc/conda", "/var/lib/conda", root, variable("MAMBA_ROOT_PREFIX")),
        *(variable("XDG_CONFIG_HOME") and Path(os.environ["XDG_CONFIG_HOME"], "conda"),),
        *(home / ".config/conda", home / ".conda"),
    ]
    files = [file for folder in folders if folder for file in _files_in(Path(folder))]
    files += [home / ".condarc", home / ".mambarc"]
    if prefix := variable("CONDA_PREFIX"):
        files += _files_in(Path(prefix))
    files += [Path(os.environ[name]) for name in ("CONDARC", "MAMBARC") if variable(name)]
    return [file for file in files if os.access(file, os.R_OK) and file.is_file()]


def _files_in(folder: Path) -> list[Path]:
    extra = sorted(folder.glob("condarc.d/*.y*ml")) if os.access(folder, os.X_OK) else []
    return [folder / ".condarc", folder / "condarc", *extra, folder / ".mambarc"]


def _read(file: Path) -> dict[str, Any]:
    import yaml

    remedy = "Mend it, or install from a folder with `foamcouple setup --from`."
    try:
        content = yaml.safe_load(file.read_bytes()) or {}
    except yaml.YAMLError:
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{file} is not a YAML table of conda's settings. {remedy}")
    settings = {key: content[key] for key in _KINDS if content.get(key) is not None}
    for key, value in settings.items():
        if not isinstance(value, _KINDS[key]):
            raise InputError(f"{file}: {key} is not of the form that conda reads. {remedy}")
    return settings


def _mirrors(found: dict[str, Any]) -> list[str]:
    """The most specific setting that names the channel decides."""
    servers = [found.get("custom_channels", {}).get(CHANNEL), found.get("channel_alias")]
    choices = [
        found.get("mirrored_channels", {}).get(CHANNEL),
        found.get("custom_multichannels", {}).get(CHANNEL),
        [entry for entry in found["channels"] if str(entry).rstrip("/").endswith(f"/{CHANNEL}")],
        *([f"{str(server).rstrip('/')}/{CHANNEL}"] for server in servers if server),
    ]
    for choice in choices:
        entries = [choice] if isinstance(choice, str) else choice or []
        if addresses := [_address(str(entry)) for entry in entries if "/" in str(entry)]:
            return list(dict.fromkeys(addresses))
    return []


def _address(entry: str) -> str:
    entry = os.path.expandvars(entry).strip().rstrip("/")
    return entry if "://" in entry else Path(entry).expanduser().absolute().as_uri()


def _verify(found: dict[str, Any]) -> bool | str:
    value = str(found.get("ssl_verify", True))
    if value.lower() in ("false", "no", "off", "0"):
        return False
    if value.lower() in ("true", "yes", "on", "1", "truststore"):
        return True
    path = Path(os.path.expandvars(value)).expanduser()
    if not path.exists():
        raise InputError(f"conda's ssl_verify names {path}, which does not exist. Mend that setting.")
    return str(path)
