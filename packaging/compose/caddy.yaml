# Adds Caddy in front of compose.yaml; example.env says how. Paths start from that file's folder.
services:
  strongroom:
    ports: !reset []
    environment:
      STRONGROOM_LISTEN: 0.0.0.0:8080
      STRONGROOM_PUBLIC_URL: https://${VAULT_HOST:?set it in .env}
      STRONGROOM_TLS: "off"
      STRONGROOM_TRUSTED_PROXIES: ${CADDY_SUBNET:-172.30.84.0/28}
    networks:
      - caddy

  caddy:
    image: docker.io/library/caddy:2
    restart: unless-stopped
    ports:
      # Not IPv6, whose visitors would all reach Caddy from one address.
      - "0.0.0.0:80:80"
      - "0.0.0.0:443:443"
    environment:
      VAULT_HOST: ${VAULT_HOST:?set it in .env}
      VAULT_UPSTREAM: strongroom:8080
    volumes:
      - ./packaging/Caddyfile:/etc/caddy/Caddyfile:ro
      - caddy:/data
    networks:
      - caddy
    cap_drop:
      - ALL
    cap_add:
      - NET_BIND_SERVICE
      # To read a Caddyfile that only its owner may.
      - DAC_OVERRIDE
    security_opt:
      - no-new-privileges:true

networks:
  # Only these two and the host are on it, so all of it can be trusted.
  caddy:
    ipam:
      config:
        - subnet: ${CADDY_SUBNET:-172.30.84.0/28}

volumes:
  caddy:
