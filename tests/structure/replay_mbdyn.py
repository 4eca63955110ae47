"""Stands in for MBDyn by replaying exchange.json, with the fault that FAULT names, if any."""

import json
import os
import re
import socket
import struct
import sys
from pathlib import Path

if "--version" in sys.argv:
    sys.exit(print("MBDyn - MultiBody Dynamics replayed"))
counter = Path("starts")
number = len(counter.read_text()) if counter.exists() else 0
counter.write_text("x" * (number + 1))
starts = json.loads(Path(__file__).with_name("exchange.json").read_text())["starts"]
fault = os.environ.get("FAULT") if number == len(starts) - 1 else None
print("the last words", flush=True)
peer = socket.socket(socket.AF_UNIX)
peer.connect(re.search(r'path, "(.*?)"', Path("foamcouple.elm").read_text())[1])
peer.sendall(struct.pack("=BIIB", 7, 0x10A, 5 if fault == "greeting" else 1, 8))
for count, (sender, command, *numbers) in enumerate(starts[number]):
    message = struct.pack(f"=B{len(numbers)}d", command, *numbers)
    if sender == "foamcouple":
        got = struct.unpack(f"=B{len(numbers)}d", peer.recv(len(message), socket.MSG_WAITALL))
        if any(abs(a - b) > 1e-6 for a, b in zip(got, [command, *numbers], strict=True)):
            sys.exit(f"expected {command, numbers}, got {got}")
    elif fault and count > 5:
        nan = message[:-8] + struct.pack("=d", float("nan"))
        peer.sendall(
            {"short": message[:50], "command": b"\x63" + message[1:], "nan": nan, "abort": b"\5"}[fault]
        )
        sys.exit(1)
    else:
        peer.sendall(message)
peer.recv(1)
