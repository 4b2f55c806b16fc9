# docker compose up --build
# Three replicas, for a proxy to spread requests over:
#   HIVDASH_PORTS=8050-8052 docker compose up --build --scale web=3
x-hivdash: &hivdash
  image: hivdash
  read_only: true
  tmpfs: ["/tmp:size=256m"]
  mem_limit: 1500m
  restart: unless-stopped
  depends_on: [redis]
  environment:
    HIVDASH_REDIS_URL: redis://redis:6379/0
    HIVDASH_BASE_PATH: ${HIVDASH_BASE_PATH:-}
    HIVDASH_PUBLIC_URL: ${HIVDASH_PUBLIC_URL:-}

services:
  web:
    <<: *hivdash
    build: .
    ports: ["${HIVDASH_PORTS:-8050}:8050"]

  worker:
    <<: *hivdash
    # The image is the one that `web` builds.
    pull_policy: never
    depends_on: [redis, web]
    command: [hivdash, worker]
    healthcheck:
      disable: true

  # Not published: cached results are pickles, so whoever can write to Redis can run code.
  redis:
    image: redis:7-alpine
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, volatile-lru]
    read_only: true
    restart: unless-stopped
