# A tag such as v1.2.3 publishes packages on a release, and an image in the repository's registry.
# Run by hand on a branch, this builds and checks the same things and publishes nothing.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions: {}

defaults:
  run:
    shell: bash

jobs:
  version:
    runs-on: ubuntu-24.04
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Check that the tag is the version in Cargo.toml
        if: github.ref_type == 'tag'
        run: grep --line-regexp --fixed-strings "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

  packages:
    needs: version
    strategy:
      matrix: &machines
        include:
          - { arch: amd64, runner: ubuntu-24.04 }
          - { arch: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    # A binary runs only on a libc as new as the one it was built with, so this is Debian 12.
    container: docker.io/library/rust:1.95-bookworm
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: 22
          package-manager-cache: false
      - name: Build
        env:
          DEBFULLNAME: ${{ vars.DEBFULLNAME }}
          DEBEMAIL: ${{ vars.DEBEMAIL }}
        run: |
          git config --global --add safe.directory "$PWD"
          : "${DEBEMAIL:?set the repository variable DEBEMAIL to the address of the maintainer}"
          scripts/package
      - name: Check and install the package
        run: |
          apt-get update
          apt-get install -y --no-install-recommends lintian ./target/packages/*.deb
          lintian --fail-on error target/packages/*.deb
          strongroom --version
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: packages-${{ matrix.arch }}
          path: target/packages
          if-no-files-found: error

  images:
    needs: version
    strategy:
      matrix: *machines
    runs-on: ${{ matrix.runner }}
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Build
        run: docker build --tag strongroom --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
      - name: Run it until it is healthy
        run: |
          docker run --detach --name vault --read-only --cap-drop ALL strongroom
          timeout 60 sh -c 'until docker exec vault strongroom health; do sleep 1; done'
          docker save --output image.tar strongroom
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: image-${{ matrix.arch }}
          path: image.tar
          retention-days: 1

  # The only job that may write runs none of the project's or its dependencies' code.
  publish:
    if: github.ref_type == 'tag'
    needs: [packages, images]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
      - name: Push the images
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}
          version=${GITHUB_REF_NAME#v}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          for arch in amd64 arm64; do
            docker load --input "image-$arch/image.tar"
            docker tag strongroom "$image:$version-$arch"
            docker push "$image:$version-$arch"
          done
          tags=(--tag "$image:$version")
          [[ $version == *-* ]] || tags+=(--tag "$image:latest")
          docker buildx imagetools create "${tags[@]}" "$image:$version"-{amd64,arm64}
      - name: Make the release
        run: |
          mkdir release
          mv packages-*/* release
          cd release
          sha256sum -- * >../SHA256SUMS
          options=(--verify-tag --notes "CHANGELOG.md lists the changes.")
          [[ $GITHUB_REF_NAME != *-* ]] || options+=(--prerelease)
          gh release create "$GITHUB_REF_NAME" "${options[@]}" ./* ../SHA256SUMS
