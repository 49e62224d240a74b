.PHONY: proto

# Remake the generated code in proto/.
proto:
	cd tools && go run ./protogen ../proto/arealmc.proto
