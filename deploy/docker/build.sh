#!/bin/sh
# Builds the image. Run it from the top of the checkout: build.sh VERSION TAG BINARY
set -eu
umask 022
go version -m "$3" | grep -q GOOS=linux || { echo "$3 is not for Linux: run GOOS=linux make image" >&2; exit 2; }
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
root=$context/root
mkdir -p "$root/usr/bin" "$root/etc/ssl/certs"
install "$3" "$root/usr/bin/ddsmond"
deploy/licences.sh "$3" >"$root/LICENSE"
certificates=${CERTIFICATES:-/etc/ssl/certs/ca-certificates.crt}
if [ -f "$certificates" ]; then
	install -m 644 "$certificates" "$root/etc/ssl/certs/ca-certificates.crt"
else
	echo "There is no $certificates, so OTLP over TLS will need otlp.ca_file. CERTIFICATES names another bundle." >&2
fi
cp deploy/docker/Dockerfile "$context"
docker build --quiet --force-rm --network none --build-arg VERSION="$1" --tag "$2" "$context"
