FROM docker.io/library/rust:1.95-trixie AS tools
RUN apt-get update && apt-get install -y --no-install-recommends nodejs npm && rm -rf /var/lib/apt/lists/*
WORKDIR /src

# The workspace with none of our code in it. It stays the same until a manifest changes, and so do the layers made of it.
FROM tools AS skeleton
COPY . .
RUN echo 'fn main() {}' >/tmp/empty.rs \
    && find . -type f ! -name Cargo.toml ! -name Cargo.lock ! -path './.cargo/*' \
      ! -name lib.rs ! -name main.rs ! -name build.rs -delete \
    && find . -type d -empty -delete \
    && find . -name lib.rs -exec truncate --size 0 {} + \
    && find . \( -name main.rs -o -name build.rs \) -exec cp /tmp/empty.rs {} \;

FROM tools AS build
COPY --from=skeleton /src .
RUN cargo build --profile dist --locked
COPY web/package.json web/package-lock.json web/
RUN npm ci --prefix web --omit=dev --ignore-scripts --no-audit --no-fund
COPY . .
# Cargo goes by dates, and would take the skeleton's crates for newer than the real ones.
RUN find crates -name '*.rs' -exec touch {} + && cargo build --profile dist --locked

FROM docker.io/library/debian:trixie-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
    && install -d -m 700 -o 10001 -g 10001 /data
COPY --from=build /src/target/dist/strongroom /usr/bin/strongroom
USER 10001:10001
# A DEFAULT_ variable loses to strongroom.toml. The data folder must not, or a vault could end up outside the volume.
ENV STRONGROOM_DATA_DIR=/data DEFAULT_STRONGROOM_LISTEN=0.0.0.0:8443
WORKDIR /data
VOLUME /data
EXPOSE 8443
# An upgrade of the database or a first certificate can take minutes. Success counts at once.
HEALTHCHECK --interval=15s --timeout=10s --start-period=5m CMD ["strongroom", "health"]
ENTRYPOINT ["strongroom"]
CMD ["serve"]
