FROM python:3.11-slim-bookworm AS build

WORKDIR /source
COPY . .
# As constraints, the pins fix every version without bringing in embedded servers or test tools.
RUN --mount=type=cache,target=/root/.cache/pip \
    grep -h == requirements*.txt > pins.txt \
    && python -m venv /opt/kabinet \
    && /opt/kabinet/bin/pip install --constraint pins.txt ".[s3]"


FROM python:3.11-slim-bookworm

# The PostgreSQL client makes backups, and must be no older than the server.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-inter fonts-dejavu-core \
        postgresql-client-15 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/kabinet --shell /usr/sbin/nologin kabinet \
    && install -d -o kabinet -g kabinet -m 0700 /var/lib/kabinet /var/backups/kabinet
COPY --from=build /opt/kabinet /opt/kabinet

ENV PATH=/opt/kabinet/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    KABINET_ENV=production \
    KABINET_HOME=/var/lib/kabinet \
    WEB_CONCURRENCY=2
USER 10001
WORKDIR /var/lib/kabinet
EXPOSE 8000
CMD ["gunicorn", "portal.wsgi", "--bind=0.0.0.0:8000", "--threads=4", "--preload", "--no-control-socket"]
