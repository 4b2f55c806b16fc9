"""`python app.py` serves the dashboard, and so does `gunicorn app:server`."""

import sys

if __name__ == "__main__":
    from hivdash.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))

from hivdash.errors import InputError
from hivdash.web.app import create_app

try:
    app = create_app()
except InputError as error:
    print(f"hivdash: {error}", file=sys.stderr)
    sys.exit(4)  # For gunicorn: the app cannot load, so do not try again.
server = app.server
