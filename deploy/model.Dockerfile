# An image with a sampler of your own. Build it from the folder that holds your scripts:
#
#     docker build -f deploy/model.Dockerfile --build-arg BASE=IMAGE -t NAME FOLDER
#
# BASE has the interpreter and a shell, and SETUP is a command that installs any libraries.
# PROGRAMS is the image of deploy/Dockerfile.
ARG BASE
ARG PROGRAMS=arealmc:dev
FROM ${PROGRAMS} AS programs

FROM ${BASE}
USER 0:0
ARG SETUP
RUN eval "$SETUP"
COPY --from=programs /usr/local/bin/coordinator /usr/local/bin/chainworker /usr/local/bin/
COPY --from=programs /usr/share/doc/arealmc /usr/share/doc/arealmc
COPY --chown=65532:65532 . /model
WORKDIR /model
ENV HOME=/tmp
USER 65532:65532
ENTRYPOINT []
CMD ["coordinator", "--help"]
