# Needs NIOA_API_KEY and POSTGRES_PASSWORD, in the environment or in .env: see docs/operations.md.
name: nioa

x-nioa: &nioa
  build: .
  init: true
  environment: &settings
    NIOA_DATABASE_URL: postgresql://nioa@postgres/nioa
    NIOA_BROKER_URL: redis://redis:6379/0
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it, for example to the output of openssl rand -hex 24}
  volumes:
    - compiled:/home/nioa/.cache

x-after-migration: &after-migration
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *nioa
    command: [nioa, migrate]
    environment:
      <<: *settings
      # Once `nioa keys rotate bootstrap` has replaced this secret, it is ignored.
      NIOA_BOOTSTRAP_KEY: ${NIOA_API_KEY:?set it, for example to the output of openssl rand -hex 24}
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: [*nioa, *after-migration]
    command: [nioa, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: [*nioa, *after-migration]
    command: [nioa, worker, --concurrency, "1"]
    deploy:
      replicas: 2
    healthcheck:
      # Celery's remote control is off, so this asks only whether the worker can reach its broker.
      test: [CMD, python, -c, "import os, redis; redis.from_url(os.environ['NIOA_BROKER_URL']).ping()"]
      interval: 30s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: nioa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, nioa]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that the database does not.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

volumes:
  compiled:
  database:
