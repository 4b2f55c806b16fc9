"""The log. It never holds a query, an upload or an error's text, any of which may be private."""

import logging
import traceback

log = logging.getLogger("hivdash")


def log_to_stderr() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.propagate = False


def log_failure(error: BaseException) -> None:
    log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
