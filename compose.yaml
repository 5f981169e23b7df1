# Settings go in .env beside this file, or in strongroom.toml in the volume. See docs/containers.md.
services:
  strongroom:
    build: .
    restart: unless-stopped
    ports:
      - "8443:8443"
    env_file:
      - path: .env
        required: false
    environment:
      # Whatever .env says, the vault stays in its volume.
      STRONGROOM_DATA_DIR: /data
      # From the shell or .env. An empty variable leaves the setting to strongroom.toml.
      STRONGROOM_PUBLIC_URL: ${STRONGROOM_PUBLIC_URL:-}
      # A verified backup each day, in /data/backups, unless .env or strongroom.toml says otherwise.
      DEFAULT_STRONGROOM_BACKUP_HOURS: "24"
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    ulimits:
      core: 0
    # Reaps what a DNS hook leaves behind.
    init: true
    # Requests in flight get 20 seconds to finish.
    stop_grace_period: 30s

volumes:
  data:
