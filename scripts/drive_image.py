"""Run a built image's own command, user and health check on a read-only root, and use a page.

Called by try_image.sh with the image's description and its mounted root.
"""

import itertools
import json
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import requests

from benchmarks.load import everyone
from tests.support.browser import Visitor, start_chromium
from tests.support.processes import Process, wait_until

config = json.loads(Path(sys.argv[1]).read_text())["Docker"]["config"]
root, user, url = sys.argv[2], config["User"], "http://127.0.0.1:8050"


def inside(command):
    """In a mount namespace of its own, as `docker run --read-only --tmpfs /tmp` would."""
    start = ["env", "-i", "-C", config["WorkingDir"], *config["Env"], "HOME=/tmp", *command]
    script = f"""set -e
        mount --bind {root} {root} && mount -o remount,bind,ro {root}
        mount -t tmpfs -o mode=1777 tmpfs {root}/tmp
        mount -t proc proc {root}/proc && mount --rbind /dev {root}/dev
        exec chroot --userspec={user}:{user} {root} {shlex.join(start)}"""
    return ["unshare", "--mount", "sh", "-c", script]


def is_healthy():
    return (
        subprocess.run(inside(config["Healthcheck"]["Test"][1:]), capture_output=True).returncode
        == 0
    )


def passed(what):
    print("ok:", what, flush=True)


assert not is_healthy(), "Something else is on port 8050."
assert (
    user != "0" and subprocess.run(inside(["touch", "/var/tmp/x"]), capture_output=True).returncode
)
passed(f"the user is {user}, and the root is read-only")
# The image listens on every interface; here that is narrowed to loopback.
command = [*config["Cmd"], "--bind=127.0.0.1:8050"]
started = time.monotonic()
with (
    tempfile.TemporaryDirectory() as folder,
    Process(inside(command), Path(folder, "log")) as server,
):
    try:
        wait_until(is_healthy, 120, "the health check")
        passed(f"healthy after {time.monotonic() - started:.1f} s")
        wait_until(lambda: requests.get(f"{url}/healthz").json()["computed"].get("frame") == 6)
        assert "Compiling" not in server.output()
        passed("nothing was compiled, and the six default presets are warm")

        driver = start_chromium()
        try:
            visitor = Visitor(driver, url).open("/levy")
            visitor.see("[data-panel=verdict]", "Noise-induced extinction")
            visitor.hold("noise_scale", 0)
            visitor.release().see("[data-panel=verdict]", "Persistence")
            visitor.open("/own").see("[data-panel=verdict]", "Noise-induced extinction")
            visitor.open("/fit").press("Fit")
            visitor.see("#fit-results", "Your fit to Pakistan", 90)
            assert not visitor.console_errors()
        finally:
            driver.quit()
        passed("a slider flipped the verdict, a typed model ran, and so did a fit as a long job")

        def has_a_deputy_at_work():
            everyone(30, lambda _: requests.get(f"{url}/api/levy/final/new?seed={next(seeds)}"))
            return requests.get(f"{url}/healthz").json()["by_deputies"]

        seeds = itertools.count(2)
        wait_until(has_a_deputy_at_work, 90, "a deputy")
        passed("a crowd was shared with a deputy")

        server.popen.send_signal(signal.SIGTERM)
        assert server.popen.wait(10) == 0 and "Traceback" not in server.output()
        passed("SIGTERM stopped it cleanly")
    except BaseException:
        print(server.output()[-3000:])
        raise
