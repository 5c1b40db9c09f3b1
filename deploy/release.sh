#!/bin/sh
# Packs the programs that `make release` has built in BIN/OS/ARCH: release.sh VERSION DIST BIN PLATFORM...
set -eu
umask 022
version=$1 folder=$2/$1 bin=$3
shift 3
mkdir -p "$folder"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for platform; do
	os=${platform%/*}
	name=ddsmond_${version#v}_${os}_$(echo "${platform#*/}" | sed 's/^arm$/armv7/')
	mkdir "$work/$name"
	cp -R "$bin/$platform"/ddsmond* configs docs "$work/$name"
	deploy/licences.sh "$bin/$platform"/ddsmond* >"$work/$name/LICENSE"
	if [ "$os" = linux ]; then
		cp -R deploy/systemd deploy/prometheus deploy/grafana "$work/$name"
		deploy/debian/build.sh "$version" "$folder" "$bin/$platform/ddsmond" "$bin/ddsmond"
	fi
	tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -czf "$folder/$name.tar.gz" "$name"
done
cd "$folder"
sha256sum ddsmond_* >SHA256SUMS
