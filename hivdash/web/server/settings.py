"""What a host can set, through HIVDASH_ environment variables, and the server's fixed limits."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from hivdash.errors import InputError, quoted
from hivdash.scenarios.limits import Limits
from hivdash.schema.common import DEFAULT_PATHS

#: Room for the largest upload in base64.
MOST_BODY_BYTES = 8_000_000
#: A browser opens up to six while it loads a page.
MOST_CONNECTIONS = 2500
DEFAULT_PORT = 8050
_SLOWEST_WORK_A_SECOND = 20_000_000
_LEAST_SECONDS = 10


@dataclass(frozen=True)
class Settings:
    redis_url: str | None = None
    #: Starts and ends with a slash.
    base_path: str = "/"
    #: Ends with a slash.
    public_url: str | None = None
    lessons_dir: Path | None = None
    secret_key: str | None = None
    cache_mb: int = 96
    max_jobs: int = 2
    max_paths: int = 16_384
    max_work: int = 200_000_000
    max_deputies: int = 2

    @property
    def limits(self) -> Limits:
        return Limits(self.max_paths, 400_000, self.max_work, " on this server")

    @property
    def max_seconds(self) -> float:
        """Of the processor, for one request: about three times what `max_work` takes."""
        return max(_LEAST_SECONDS, round(self.max_work / _SLOWEST_WORK_A_SECOND))

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        def read(name: str, pattern: str = ".*", allowed: str = "") -> str | None:
            value = environment.get(f"HIVDASH_{name}", "").strip()
            if value and not re.fullmatch(pattern, value, re.ASCII):
                shown = "not usable" if name == "REDIS_URL" else quoted(value)  # It may be secret.
                raise InputError(f"HIVDASH_{name} is {shown}, but must be {allowed}.")
            return value or None

        def whole(name: str, least: int = 1) -> int:
            allowed = f"a whole number of at least {least}"
            value = int(read(name, r"\d{1,15}", allowed) or getattr(cls, name.lower()))
            if value < least:
                raise InputError(f"HIVDASH_{name} is {value}, but must be {allowed}.")
            return value

        path = (read("BASE_PATH", r"[\w./~-]*", "a path such as /hiv/") or "").strip("/")
        base_path = f"/{path}/" if path else "/"
        public = read("PUBLIC_URL", r"https?://[^\s?#<>\"]+", "like https://example.org/hiv/")
        if public:
            public = public.rstrip("/").removesuffix(base_path.rstrip("/")) + base_path
        lessons = read("LESSONS_DIR")
        if lessons and not Path(lessons).is_dir():
            raise InputError(f"HIVDASH_LESSONS_DIR is {quoted(lessons, 200)}, which is no folder.")
        redis = read("REDIS_URL", r"rediss?://\S+", "like redis://localhost:6379/0")
        return cls(
            redis,
            base_path,
            public,
            Path(lessons) if lessons else None,
            read("SECRET_KEY"),
            whole("CACHE_MB"),
            whole("MAX_JOBS"),
            whole("MAX_PATHS", least=DEFAULT_PATHS),
            whole("MAX_WORK"),
            whole("MAX_DEPUTIES", least=0),
        )


def port_from_environment(environment: Mapping[str, str] = os.environ) -> int:
    """Hosting platforms name the port in PORT."""
    port = environment.get("PORT", "").strip() or str(DEFAULT_PORT)
    if not re.fullmatch(r"\d{1,5}", port, re.ASCII) or int(port) > 65535:
        raise InputError(f"PORT is {quoted(port)}, but must be a whole number from 0 to 65535.")
    return int(port)
