ARG BASE=python:3.11-slim-bookworm
FROM ${BASE}

ENV PATH=/opt/venv/bin:$PATH \
    PORT=8050 \
    PYTHONUNBUFFERED=1 \
    HIVDASH_CACHE_DIR=/opt/kernels \
    OPENBLAS_NUM_THREADS=1 \
    MALLOC_ARENA_MAX=2
WORKDIR /srv/hivdash

COPY requirements.txt .
RUN python3 -m venv /opt/venv && pip install --no-cache-dir -r requirements.txt

COPY app.py gunicorn.conf.py LICENSE ./
COPY assets assets
COPY hivdash hivdash
# Whole-second times, since numba's cache is keyed on them and image layers may round them.
RUN find hivdash -name '*.py' -exec touch -d @1700000000 {} + \
    && chmod -R a+rX . \
    && python -m compileall -q . \
    && python -m hivdash compile \
    && chmod -R a+rX /opt/kernels \
    && printf '#!/bin/sh\nPYTHONPATH=/srv/hivdash exec python -m hivdash "$@"\n' > /opt/venv/bin/hivdash \
    && chmod a+x /opt/venv/bin/hivdash \
    && useradd --uid 10001 --no-create-home --home-dir /tmp hivdash

USER 10001
EXPOSE 8050
STOPSIGNAL SIGTERM
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:' + os.environ['PORT'] + '/healthz', timeout=4)"]
CMD ["gunicorn", "app:server"]
