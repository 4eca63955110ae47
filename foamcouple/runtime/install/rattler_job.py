"""The process in which rattler works. It prints how many bytes are done, and ends with its parent."""

import asyncio
import contextlib
import os
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import rattler
from rattler.install import InstallerReporter
from rattler.package_streaming import download_to_path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.install.condarc import CHANNEL, CondaSettings, conda_settings
from foamcouple.runtime.install.packages import Package, pinned

POLL = 0.2
"""Seconds between two looks at a download."""
STALL = 60.0
"""Seconds without a byte after which a mirror is given up."""


def _client(settings: CondaSettings, mirror: str) -> rattler.Client:
    """With pixi's settings, which rattler reads itself, and conda's on top."""
    config, address = rattler.Config.load_from_default_locations("pixi"), urlsplit(mirror)
    for key in (address.scheme, f"{address.scheme}://{address.hostname}"):
        if proxy := settings.proxies.get(key):
            names = (f"{address.scheme}_proxy", f"{address.scheme.upper()}_PROXY")
            os.environ.update(dict.fromkeys(names, os.path.expandvars(proxy)))
    if settings.verify is False:
        config.set("tls-no-verify", "true")
    elif isinstance(settings.verify, str):
        os.environ["SSL_CERT_DIR" if Path(settings.verify).is_dir() else "SSL_CERT_FILE"] = settings.verify
    return rattler.Client.from_config(config)


async def _download(client: rattler.Client, address: str, target: Path, before: int) -> None:
    if address.startswith("file:"):
        shutil.copyfile(url2pathname(urlsplit(address).path), target)
        return
    target.write_bytes(b"")
    transfer, size, idle = asyncio.ensure_future(download_to_path(client, address, target)), 0, 0.0
    while not (await asyncio.wait([transfer], timeout=POLL))[0]:
        size, last = target.stat().st_size, size
        idle = idle + POLL if size == last else 0.0
        if idle > STALL:
            transfer.cancel()
            raise TimeoutError(f"nothing came for {STALL:.0f} s")
        print(before + size, flush=True)
    transfer.result()


async def _fetch_one(package: Package, folder: Path, clients: dict[str, rattler.Client], before: int) -> None:
    failures = []
    for mirror, client in list(clients.items()):
        try:
            await _download(client, f"{mirror}/{package.path}", folder / package.name, before)
            if package.is_in(folder):
                return
            failures.append(f"{mirror}: its SHA-256 is not the pinned one, so it was thrown away")
        except Exception as error:  # rattler's errors share no narrower base.
            failures.append(f"{mirror}: {error}")
        (folder / package.name).unlink(missing_ok=True)
        clients[mirror] = clients.pop(mirror)  # The next package asks the others first.
    raise MissingToolError(f"{package.name}. {'; '.join(failures)}")


async def fetch(packages: list[Package], folder: Path) -> None:
    settings, done = conda_settings(), 0
    mirrors = settings.mirrors or [rattler.Channel(CHANNEL).base_url.rstrip("/")]
    clients = {mirror: _client(settings, mirror) for mirror in mirrors}
    for package in packages:
        if not package.is_in(folder):
            await _fetch_one(package, folder, clients, done)
        done += package.size
        print(done, flush=True)


class _Reporter(InstallerReporter):
    def __init__(self, sizes: dict[str, int]) -> None:
        self._sizes, self._done = sizes, 0

    def on_link_start(self, operation: int, package_name: str) -> int:
        self._done += self._sizes[package_name]
        os.write(sys.stdout.fileno(), b"%d\n" % self._done)  # In one piece, as several threads report.
        return 0


async def link(packages: list[Package], folder: Path, target: Path, prefix: Path) -> None:
    records = [await rattler.RepoDataRecord.from_package_archive(folder / p.name) for p in packages]
    sizes = {record.name.normalized: p.size for record, p in zip(records, packages, strict=True)}
    with tempfile.TemporaryDirectory(dir=target.parent) as unpacked:
        await rattler.install(
            records,
            target,
            cache_dir=Path(unpacked),
            execute_link_scripts=False,
            reporter=_Reporter(sizes),  # type: ignore[abstract]
            alternative_target_prefix=prefix,
        )


def _follow_parent() -> None:
    with contextlib.suppress(OSError):
        os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main(job: str, pins: str, *paths: str) -> int:
    threading.Thread(target=_follow_parent, daemon=True).start()
    folder, *places = map(Path, paths)
    try:
        asyncio.run(fetch(pinned(pins), folder) if job == "fetch" else link(pinned(pins), folder, *places))
    except Exception as error:
        print(" ".join(str(error).split()), file=sys.stderr, flush=True)
        return 1
    return 0


if __name__ == "__main__":
    os._exit(main(*sys.argv[1:]))  # Without waiting for rattler's threads.
