"""The audit takes seconds and changes only with the code, so it is kept beside the kernels."""

import contextlib
import json
import os
from pathlib import Path

from hivdash.engine.jit import kernel_folder
from hivdash.papers.audit import Finding, audit
from hivdash.web.server import assets


def _file() -> Path | None:
    folder = kernel_folder()
    return folder and folder / f"audit-{assets.build()}.json"


def recall() -> list[Finding] | None:
    """None if it was never kept, or is damaged."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        if path := _file():
            return [Finding(**fields) for fields in json.loads(path.read_bytes())]
    return None


def recall_or_compute() -> list[Finding]:
    if findings := recall():
        return findings
    findings = audit()
    with contextlib.suppress(OSError):
        if path := _file():
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_text(json.dumps([each.to_dict() for each in findings]))
            unfinished.replace(path)
    return findings
