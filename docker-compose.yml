# Settings come from .env beside this file, which must give POSTGRES_PASSWORD for the PostgreSQL
# below, or DEMUR_DATABASE_URL for a database of your own.
# docs/how-to/deploy.md has the commands.

x-demur: &demur
  build: .
  restart: unless-stopped
  # Longer than the minute that requests in flight are given.
  stop_grace_period: 90s
  # The later file wins. A setting under `environment` would overrule both.
  env_file: [docker-compose.env, .env]
  volumes:
    # For a SQLite file, if the URL names one.
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy

services:
  demur:
    <<: *demur
    ports:
      - 127.0.0.1:8000:8000

  postgres:
    image: postgres:16
    restart: unless-stopped
    shm_size: 256mb
    deploy:
      # One if it has a password, and else none, which nothing waits for.
      replicas: 0${POSTGRES_PASSWORD:+1}
    environment:
      POSTGRES_USER: demur
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first sets the database up listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, demur]
      interval: 2s
      retries: 30

  # These two also need DEMUR_BROKER_URL=redis://redis:6379/0 in .env.
  worker:
    <<: *demur
    profiles: [cluster]
    command: [worker]
    healthcheck:
      disable: true

  redis:
    image: redis:7
    profiles: [cluster]
    restart: unless-stopped
    # Nothing in Redis needs to outlive it.
    command: [redis-server, --save, ""]

volumes:
  data:
  postgres:
