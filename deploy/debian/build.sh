#!/bin/sh
# Builds a Debian package. Run it from the top of the checkout: build.sh VERSION FOLDER BINARY [NATIVE]
# NATIVE is a ddsmond that runs here, to print the manual and the completions, when BINARY is for another machine.
set -eu
umask 022
folder=$2 binary=$3 native=${4:-$3}
# v1.2.0-rc1 sorts before 1.2.0, and v1.2.0-3-gabc, three commits later, after it.
version=$(echo "${1#v}" | sed -E 's/-([0-9]+)-g/+\1.g/; s/-dirty$/+dirty/; s/-/~/g')
arch=$(go version -m "$binary" | sed -n 's/.*GOARCH=//p' | sed 's/^arm$/armhf/; s/^386$/i386/')
[ -n "$arch" ] || { echo "$binary is no Go program" >&2; exit 2; }

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
put() { place=$1; shift; install -D -m 644 -t "$root/$place" "$@"; }
write() { place=$1; shift; mkdir -p "$(dirname "$root/$place")"; "$@" >"$root/$place"; }

install -D "$binary" "$root/usr/bin/ddsmond"
put lib/systemd/system deploy/systemd/*.service
put usr/share/ddsmond/systemd deploy/systemd/trace.conf
put etc/ddsmond deploy/systemd/*.yaml
put usr/share/ddsmond configs/ddsmond.*
put usr/share/ddsmond/security configs/security/*
put usr/share/ddsmond/prometheus deploy/prometheus/prometheus.yml deploy/prometheus/alerts.yml
put usr/share/ddsmond/grafana deploy/grafana/ddsmond.json
put usr/share/doc/ddsmond docs/*.md
write usr/share/doc/ddsmond/copyright deploy/licences.sh "$binary"
write usr/share/bash-completion/completions/ddsmond "$native" completion bash
write usr/share/zsh/vendor-completions/_ddsmond "$native" completion zsh
write usr/share/fish/vendor_completions.d/ddsmond.fish "$native" completion fish
write usr/share/man/man1/ddsmond.1 "$native" manual
gzip -9n "$root/usr/share/man/man1/ddsmond.1"

size=$(du -sk "$root" | cut -f1)
write DEBIAN/control sed "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$size/" deploy/debian/control
install -t "$root/DEBIAN" deploy/debian/postinst deploy/debian/prerm deploy/debian/postrm
(
	cd "$root"
	find etc -type f -printf '/%p\n' | sort >DEBIAN/conffiles
	find lib usr -type f | sort | xargs md5sum >DEBIAN/md5sums
)
mkdir -p "$folder"
DPKG_DEB_COMPRESSOR_TYPE=${DPKG_DEB_COMPRESSOR_TYPE:-xz} dpkg-deb --root-owner-group --build "$root" "$folder/ddsmond_${version}_$arch.deb"
