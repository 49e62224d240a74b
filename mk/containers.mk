.PHONY: image image-etcd test-containers

IMAGE ?= arealmc:dev
ETCD_IMAGE ?= arealmc-etcd:dev
# The processor of the machines that will run the images.
IMAGE_ARCH ?= $(shell $(GO) env GOARCH)
DOCKER_BUILD = docker build --platform linux/$(IMAGE_ARCH)

# The image holds the programs of the Linux archive.
image:
	rm -rf bin/image
	$(MAKE) dist DIST=bin/image PLATFORMS=linux/$(IMAGE_ARCH)
	tar -xzf bin/image/*.tar.gz -C bin/image
	cd bin/image/arealmc_*/ && $(DOCKER_BUILD) -f deploy/Dockerfile -t $(IMAGE) .

image-etcd:
	GOOS=linux GOARCH=$(IMAGE_ARCH) $(GO) build -ldflags '-s -w' -o bin/image-etcd/etcd go.etcd.io/etcd/server/v3
	cp deploy/etcd.Dockerfile bin/image-etcd/Dockerfile
	$(DOCKER_BUILD) -t $(ETCD_IMAGE) bin/image-etcd

# Checks the Kubernetes manifests, and runs them under Docker. Needs Linux, root, Docker,
# and Debian's python3-numpy and r-base-core.
test-containers: build
	cd deploy/test && $(GO) test -count 1 -timeout 30m -v .
