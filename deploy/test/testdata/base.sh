#!/usr/bin/env bash
# Makes the image $1 from this machine's Python, numpy and R, so that no registry is needed.
set -euo pipefail

stdlib=$(/usr/bin/python3 -c 'import os; print(os.path.dirname(os.__file__))')
paths=(
	/bin/{sh,bash,sed} /usr/bin/{python3,R,Rscript,sed,uname,rm,which}
	"$stdlib" /usr/lib/python3/dist-packages/numpy
	/usr/lib/R/{bin,etc,lib,modules} /usr/lib/R/library/{base,compiler,datasets,graphics,grDevices,methods,stats,tools,utils}
	/usr/share/R/share
)
mapfile -t libraries < <(
	find -L "${paths[@]}" -type f \( -name '*.so' -o -perm -u+x \) -print0 |
		xargs -0 ldd 2>/dev/null | grep -o '/[^ ]* (0x' | cut -d ' ' -f 1 | sort -u
)
tar -ch --hard-dereference --exclude tests --exclude test --exclude help --exclude '*.a' --exclude sitecustomize.py \
	--exclude 'libpython*.so' "${paths[@]}" "${libraries[@]}" |
	docker import --change 'ENV PATH=/usr/local/bin:/usr/bin:/bin' - "$1"
