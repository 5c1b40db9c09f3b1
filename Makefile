GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(shell go env GOPATH)/bin/golangci-lint
PLATFORMS := linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64

# The real peers and tools that the tests run against.
TEST_PACKAGES := g++ cyclonedds-dev cyclonedds-tools libfastrtps-dev fastddsgen fastdds-tools libssl-dev tshark \
	prometheus iproute2 nftables openssl faketime time chromium tmux systemd man-db docker-compose mmdebstrap iceoryx qemu-user-static \
	$(if $(wildcard /usr/bin/docker /usr/local/bin/docker),,docker.io)

# Most tests wait on other processes, so more of them run at once than there are cores.
TEST_FLAGS ?= -count=1 -p 3 -parallel 8 -timeout 15m -vet=off

# One setting for all builds, so that they share a cache.
export CGO_ENABLED := 0

.PHONY: generate record-release build test test-ros test-arm race test-deps lint cross bench fuzz deb image release

# The latest tag, or before the first one a number that grows with each commit.
ifneq ($(origin VERSION),command line)
VERSION := $(shell git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || \
	echo v0.0.0-$$(git rev-list --count HEAD 2>/dev/null || echo 0)-g$$(git describe --always --dirty 2>/dev/null || echo 0))
endif
BUILD_FLAGS ?= -trimpath
GO_BUILD = GOARM=7 go build $(BUILD_FLAGS) -ldflags '-s -w -X github.com/ddsmond/ddsmond/internal/base/version.stamped=$(VERSION)'
BIN := bin
DIST := dist
IMAGE := ddsmond:dev
# With BINARY=path, deb and image take that program and build none.
BINARY :=
PACKED = $(or $(BINARY),$(BIN)/ddsmond)

build:
	$(GO_BUILD) -o $(BIN)/ddsmond ./cmd/ddsmond

deb: $(if $(BINARY),,build)
	deploy/debian/build.sh $(VERSION) $(DIST) $(PACKED)

image: $(if $(BINARY),,build)
	deploy/docker/build.sh $(VERSION) $(IMAGE) $(PACKED)

release: build
	@for p in $(PLATFORMS); do \
		echo "go build for $$p"; \
		GOOS=$${p%/*} GOARCH=$${p#*/} $(GO_BUILD) -o $(BIN)/$$p/ ./cmd/ddsmond || exit 1; \
	done
	deploy/release.sh $(VERSION) $(DIST) $(BIN) $(PLATFORMS)

test: test-deps
	go mod download
	test/deploy/with-docker.sh go test $(TEST_FLAGS) ./...

# Runs nodes of our own on whatever ROS 2 is sourced, under both RMWs. ROS_FLAGS='-bench .' adds the benchmark.
test-ros:
	go test -tags ros -count=1 -parallel 2 -timeout 30m $(ROS_FLAGS) ./test/ros

# Runs the unit tests, and ddsmond against real peers, under an emulator. It cannot make namespaces, so tests that do are left out.
ARM ?= arm64 arm
UNIT_PACKAGES = ./internal/analysis/doctor $(shell go list -f '{{.ImportPath}} {{.TestImports}} {{.XTestImports}}' ./... | \
	grep -v -e /test/ -e /cmd/ | cut -d' ' -f1)
test-arm: test-deps
	@for arch in $(ARM); do \
		echo "go test for $$arch"; \
		emulator=qemu-$$(echo $$arch | sed s/arm64/aarch64/)-static; \
		GOARCH=$$arch GOARM=7 go test -exec $$emulator -vet=off -count=1 $(UNIT_PACKAGES) && \
		GOARCH=$$arch GOARM=7 go build -o $(BIN)/linux/$$arch/ddsmond ./cmd/ddsmond && \
		EMULATED="$$emulator $(abspath $(BIN))/linux/$$arch/ddsmond" go test -tags emulated -vet=off -count=1 ./test/emulated || exit 1; \
	done

# The tests, and the daemon that they start, under the race detector. The packages need a static binary, and are left out.
race: test-deps
	CGO_ENABLED=1 go test -race -count=1 -p 1 -parallel 3 -timeout 30m $$(go list ./... | grep -v /test/deploy)

test-deps:
	@missing=; for p in $(TEST_PACKAGES); do \
		dpkg-query -W -f '$${Status}' $$p 2>/dev/null | grep -q 'ok installed' || missing="$$missing $$p"; \
	done; \
	if [ -n "$$missing" ]; then \
		echo "Installing$$missing"; \
		sudo=; [ "$$(id -u)" = 0 ] || sudo=sudo; \
		$$sudo apt-get update -q && \
		$$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $$missing; \
	fi
	@test/peers/debian13.sh --make >/dev/null

lint:
	@$(GOLANGCI) version 2>/dev/null | grep -qF ' $(GOLANGCI_VERSION:v%=%) ' || \
		go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	go vet ./...
	$(GOLANGCI) run ./...
	cd test/otlp/receiver && go vet ./... && $(GOLANGCI) run ./...

# Shows that all compiles for each platform. Without optimisation it is quicker.
cross:
	@for p in $(PLATFORMS); do \
		echo "go build for $$p"; \
		GOOS=$${p%/*} GOARCH=$${p#*/} GOARM=7 go build -gcflags='all=-N -l -dwarf=false' ./... || exit 1; \
	done

bench: TEST_PACKAGES += prometheus-node-exporter prometheus-process-exporter
bench: test-deps
	go test -p 1 -run '^$$' -bench . -timeout 2h ./...

# Runs each fuzz function in turn. Go stops fuzzing while it minimizes an input, by default for a minute each.
# Now and then it also reports the end of its own time as a failure, with no input.
FUZZ_TIME ?= 30s
fuzz:
	@grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z]*' . | sed 's|/[^/]*:func | |' | sort | while read -r package name; do \
		echo "$$package $$name"; \
		said=$$(go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 1x $(FUZZ_FLAGS) $$package 2>&1) || \
			echo "$$said" | grep -qx ' *context deadline exceeded' || { echo "$$said"; exit 1; }; \
		echo "$$said" | grep execs | tail -1; \
	done

# Rewrites the documents that follow from the code.
generate:
	GENERATE=1 go test -count=1 -run Generated ./...

# Makes this commit the release that test/released guards. Run it only on a commit that is being released.
record-release:
	go test -count=1 -run Released ./test/released ./cmd/ddsmond
	RECORD_RELEASE=1 go test -count=1 -run Released ./test/released ./cmd/ddsmond
