GO ?= go
export CGO_ENABLED := 0
VERSION := $(shell git describe --tags --always --dirty 2>/dev/null)

.PHONY: build demo test lint clean

build:
	$(GO) build -ldflags "-X github.com/arealmc/arealmc/internal/build.version=$(VERSION)" -o bin/ ./cmd/...

# The README's search for the number of clusters in US state incomes.
demo: build
	bin/coordinator run testdata/us-income.yaml --out out/us-income

test:
	$(GO) test ./...

GOLANGCI_LINT := bin/tools/golangci-lint-v2.15.0/golangci-lint

$(GOLANGCI_LINT):
	GOBIN=$(abspath $(@D)) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

lint: $(GOLANGCI_LINT)
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...

clean:
	rm -rf bin

-include mk/*.mk
