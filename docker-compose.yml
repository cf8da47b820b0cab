# docker compose up --detach
# docker compose exec api nextshelf keys create NAME --role admin
name: nextshelf

x-nextshelf: &nextshelf
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 45s
  # Further settings, such as NEXTSHELF_MAX_ROWS or FORWARDED_ALLOW_IPS.
  env_file:
    - path: .env
      required: false
  environment:
    NEXTSHELF_DATABASE_URL: postgresql://nextshelf@database/nextshelf
    NEXTSHELF_DATABASE_PASSWORD_FILE: /secrets/password
  volumes:
    - secrets:/secrets:ro
  depends_on:
    database:
      condition: service_healthy

services:
  api:
    <<: *nextshelf
    command: [nextshelf, serve, --host, 0.0.0.0, --wait-for-key, --no-worker]
    ports:
      # Keys travel in the clear over HTTP. Other machines should come through a proxy with TLS.
      - "${PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *nextshelf
    command: [nextshelf, worker]
    healthcheck:
      disable: true

  database:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: nextshelf
      POSTGRES_PASSWORD_FILE: /secrets/password
    volumes:
      - database:/var/lib/postgresql/data
      - secrets:/secrets:ro
    healthcheck:
      # Over TCP, which stays closed while the image sets up a new database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, nextshelf]
      interval: 2s
      retries: 60
    depends_on:
      password:
        condition: service_completed_successfully

  # Draws the database's password on the first start.
  password:
    image: postgres:17
    network_mode: none
    entrypoint:
      - sh
      - -c
      - test -s /secrets/password || head -c 33 /dev/urandom | base64 > /secrets/password
    volumes:
      - secrets:/secrets

volumes:
  database:
  secrets:
