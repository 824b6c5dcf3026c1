#!/usr/bin/env python3
"""Prints the processor time and peak memory of a verifier on each certificate in a folder."""

import os
import subprocess
import sys
from pathlib import Path


def measure(verifier: str, certificate: Path) -> str:
    process = subprocess.Popen(
        [verifier, certificate], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    verdict = process.stdout.read().strip() if process.stdout else ""
    _, _, usage = os.wait4(process.pid, 0)
    reason = next((line for line in verdict.splitlines() if "limit" in line), verdict)
    return (
        f"{certificate.stem:36} {certificate.stat().st_size / 1e3:6.0f} kB"
        f" {usage.ru_utime:5.2f} s user {usage.ru_stime:5.2f} s system"
        f" {usage.ru_maxrss / 1e3:5.0f} MB  {reason.split(': ')[-1][:60]}"
    )


def main(verifier: str, folder: str) -> None:
    for certificate in sorted(Path(folder).glob("*.cert")):
        print(measure(verifier, certificate), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
