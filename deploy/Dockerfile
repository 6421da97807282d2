# From the top of the checkout: docker build -f deploy/Dockerfile -t ripplewatch .

# The image has the C compiler, make, OpenSSL, zlib and libcurl that librdkafka is built with.
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked && strip target/release/ripplewatch

FROM debian:bookworm-slim
# Debian keeps only the latest version of each package, so a pin would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libcurl4 libssl3 zlib1g \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin ripplewatch
COPY --from=build /src/target/release/ripplewatch /usr/local/bin/ripplewatch
USER 10001:10001
# Nothing outside a container reaches its loopback. So `run` needs RIPPLEWATCH_TOKEN, or --no-token.
ENV RIPPLEWATCH_LISTEN=0.0.0.0:9464
EXPOSE 9464
ENTRYPOINT ["ripplewatch"]
CMD ["--help"]
