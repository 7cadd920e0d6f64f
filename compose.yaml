# Kabinet on one machine. Settings and secrets come from .env: see docs/operate/deployment.md.

x-service: &service
  restart: unless-stopped
  logging:
    driver: local

x-kabinet: &kabinet
  <<: *service
  image: kabinet:${KABINET_VERSION:-latest}
  env_file: .env
  environment:
    KABINET_HOME: /var/lib/kabinet
    DATABASE_URL: postgres://kabinet:${POSTGRES_PASSWORD:?set it in .env}@postgres/kabinet
    REDIS_URL: redis://redis:6379/0
  volumes:
    - home:/var/lib/kabinet
    - backups:/var/backups/kabinet
    - /tmp  # on disk, because an upload can be larger than the memory
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    init:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    <<: *service
    image: postgres:15-bookworm
    environment:
      POSTGRES_USER: kabinet
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C.UTF-8 --data-checksums
    volumes:
      - postgres:/var/lib/postgresql/data
    shm_size: 256m
    stop_grace_period: 1m
    healthcheck:
      # Over TCP, because the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=kabinet]
      interval: 5s
      retries: 24

  redis:
    <<: *service
    image: redis:7-bookworm
    # Nothing is saved: work that must not be lost waits in PostgreSQL.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  init:
    <<: *kabinet
    build: .
    command: kabinet init
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *kabinet
    ports:
      - "127.0.0.1:8000:8000"  # for the TLS proxy alone
    stop_grace_period: 40s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import urlopen; urlopen("http://127.0.0.1:8000/healthz", timeout=5)
      interval: 30s
      start_period: 1m

  worker:
    <<: *kabinet
    command: >-
      celery --app=portal.celery --quiet worker --queues=celery,pdf --concurrency=2
      --without-mingle --without-gossip --without-heartbeat
    stop_grace_period: 2m
    healthcheck:
      test:
        - CMD-SHELL
        - celery --app=portal.celery inspect ping --timeout=10 --destination=celery@$$(hostname)
      interval: 5m
      timeout: 30s
      start_period: 1m

  beat:
    <<: *kabinet
    command: celery --app=portal.celery --quiet beat

volumes:
  backups:
  home:
  postgres:
