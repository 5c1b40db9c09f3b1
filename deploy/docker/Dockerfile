# `make image` gathers the context: the static binary, its licences, and the certificates that OTLP over TLS trusts.
FROM scratch
COPY root/ /
ARG VERSION
LABEL org.opencontainers.image.title=ddsmond org.opencontainers.image.version=$VERSION org.opencontainers.image.licenses=Apache-2.0
# There is no USER, since Docker gives added capabilities only to root. Drop all but the three that compose.yaml names.
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["/usr/bin/ddsmond", "health"]
ENTRYPOINT ["/usr/bin/ddsmond"]
