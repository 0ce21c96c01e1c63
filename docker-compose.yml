# docker compose up --build --scale worker=4
# Settings go in a file named .env, beside this one. Set SITEWRIGHT_API_KEYS there before you
# publish the port beyond loopback.

x-sitewright: &sitewright
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  env_file:
    - path: .env
      required: false
  environment:
    SITEWRIGHT_DATABASE_URL: postgresql://sitewright@postgres:5432/sitewright
    PGPASSWORD: ${POSTGRES_PASSWORD:-sitewright}  # not in the URL, where some characters would need escaping
    SITEWRIGHT_BROKER_URL: redis://redis:6379/0
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *sitewright
    # --no-auth only allows the container's address; keys that are set still apply.
    command: [sitewright, serve, --host, 0.0.0.0, --port, "8000", --no-auth]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=4)"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *sitewright
    command: [sitewright, worker, --concurrency, "1"]
    healthcheck:
      test: [CMD, python, -c, "import os, redis; redis.from_url(os.environ['SITEWRIGHT_BROKER_URL']).ping()"]
      interval: 30s
      timeout: 10s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: sitewright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-sitewright}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, sitewright]
      interval: 3s
      retries: 20

  # It keeps nothing on disk: whatever it loses is published again from PostgreSQL.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s
      retries: 20

volumes:
  data:
