# Puts compose.yaml behind a Traefik that is already running; example.env says how.
services:
  strongroom:
    ports: !reset []
    environment:
      STRONGROOM_LISTEN: 0.0.0.0:8080
      STRONGROOM_PUBLIC_URL: https://${VAULT_HOST:?set it in .env}
      STRONGROOM_TLS: "off"
      STRONGROOM_TRUSTED_PROXIES: ${TRAEFIK_ADDRESS:?set it in .env}
    networks:
      - traefik
    labels:
      traefik.enable: "true"
      traefik.docker.network: ${TRAEFIK_NETWORK:-traefik}
      traefik.http.routers.strongroom.rule: Host(`${VAULT_HOST:?set it in .env}`)
      traefik.http.routers.strongroom.entrypoints: ${TRAEFIK_ENTRYPOINT:-websecure}
      traefik.http.routers.strongroom.tls.certresolver: ${TRAEFIK_RESOLVER:-letsencrypt}
      # Live sync and download links carry a token. This label needs Traefik 3.3, and holds only while the container is
      # healthy, so also start Traefik with --accesslog.fields.names.RequestPath=drop.
      traefik.http.routers.strongroom.observability.accesslogs: "false"
      traefik.http.services.strongroom.loadbalancer.server.port: "8080"

networks:
  traefik:
    name: ${TRAEFIK_NETWORK:-traefik}
    external: true
