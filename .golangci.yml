version: "2"

run:
  # Tests that need more than Go are linted too.
  build-tags: [cluster, slurm, docker, install, platforms, release, linters,
               browser, rstats, jags, statsmodels, manual, panels, calibration, scripts]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errname
    - errorlint
    - forbidigo
    - gocritic
    - intrange
    - lll
    - modernize
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    lll: {line-length: 120, tab-width: 1}
    nolintlint:
      require-explanation: true
      require-specific: true

    # One rule for each row of the picture in docs/architecture.md, which denies the rows
    # above it. "make test-linters" checks that the rules and the picture agree.
    depguard:
      rules:
        app:
          files: ["${base-path}/app/**", "!$test"]
          deny:
            - &testing {pkg: github.com/arealmc/arealmc/internal/testing, desc: &up "see docs/architecture.md#layout"}
        cli:
          files: ["${base-path}/internal/cli/**", "!$test"]
          deny: [*testing, &app {pkg: github.com/arealmc/arealmc/app, desc: *up}]
        cluster:
          files: ["${base-path}/internal/cluster/**", "!$test"]
          deny: [*testing, *app, &cli {pkg: github.com/arealmc/arealmc/internal/cli, desc: *up}]
        run:
          files: ["${base-path}/internal/run/**", "!$test"]
          deny: [*testing, *app, *cli, &cluster {pkg: github.com/arealmc/arealmc/internal/cluster, desc: *up}]
        output:
          files: ["${base-path}/internal/output/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, &run {pkg: github.com/arealmc/arealmc/internal/run, desc: *up}]
        analysis:
          files: ["${base-path}/internal/analysis/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, *run,
                 &output {pkg: github.com/arealmc/arealmc/internal/output, desc: *up}]
        input:
          files: ["${base-path}/internal/input/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, *run, *output,
                 &analysis {pkg: github.com/arealmc/arealmc/internal/analysis, desc: *up}]
        rpc:
          files: ["${base-path}/internal/rpc/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, *run, *output, *analysis,
                 &input {pkg: github.com/arealmc/arealmc/internal/input, desc: *up}]
        draws:
          files: ["${base-path}/internal/draws/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, *run, *output, *analysis, *input,
                 &rpc {pkg: github.com/arealmc/arealmc/internal/rpc, desc: *up}]
        shared:
          files: ["${base-path}/{proto,internal/job,internal/build,internal/durable}/**", "!$test"]
          deny: [*testing, *app, *cli, *cluster, *run, *output, *analysis, *input, *rpc,
                 {pkg: github.com/arealmc/arealmc/internal/draws, desc: *up}]
        # From here down it is shorter to list what a row may import.
        estimators:
          files: ["${base-path}/estimators/**", "!$test"]
          list-mode: lax
          deny: &project [{pkg: github.com/arealmc/arealmc/, desc: *up}]
          allow:
            - github.com/arealmc/arealmc/estimators
            - &diagnostics github.com/arealmc/arealmc/diagnostics
            - &numeric github.com/arealmc/arealmc/internal/numeric
            - &prose github.com/arealmc/arealmc/internal/prose
        # The released diagnostics.Moran takes spatial.Weights. So that one package of
        # estimators/ stands below the rest, beside internal/numeric.
        diagnostics:
          files: ["${base-path}/diagnostics/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*diagnostics, *numeric, *prose, &spatial github.com/arealmc/arealmc/estimators/spatial]
        numeric:
          files: ["${base-path}/{estimators/spatial,internal/numeric}/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*numeric, *prose, *spatial]
        prose:
          files: ["${base-path}/internal/prose/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*prose]

        builtin:
          files: ["!${base-path}/app/**", "!$test"]
          deny:
            - {pkg: github.com/arealmc/arealmc/internal/cli/builtin, desc: "take the models as an argument"}
        root:
          files: ["!${base-path}/app/**", "!${base-path}/internal/cli/example.go", "!$test"]
          deny:
            - {pkg: github.com/arealmc/arealmc$, desc: "it embeds the source and the examples; let app/ pass them"}

    # A draw must have the same bits on every machine of one architecture.
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^math\.(Exp|Pow|Sinh|Cosh|Tanh|Erf|Erfc|Gamma)$
          pkg: ^math$
          msg: its last bits depend on the processor; use kernel.Exp
        - pattern: ^(floats\.(Sum|LogSumExp)|stat\..*)$
          pkg: ^gonum\.org/v1/gonum/(floats|stat)$
          msg: its last bits depend on where the slice lies in memory; use kernel.Mean or a loop
        - pattern: ^dist(uv|mv|mat)\..*\.Rand$
          msg: it calls math.Exp; use internal/numeric/random
        - pattern: ^rand\.(N|Perm|Shuffle|Read|(Norm|Exp)?Float\d+|(Int|Uint)\d*[Nn]?)$
          msg: the global generator is not keyed on the seed; use the chain's stream
        - pattern: ^time\.(Now|Since|Until)$
          msg: a draw must not depend on the clock
  exclusions:
    generated: strict
    presets: [std-error-handling]
    rules:
      # Only samplers are held to the same bits. Tests and reports are not.
      - {linters: [forbidigo], path-except: ^(estimators|internal/numeric)/}
      - {linters: [forbidigo], path: '_test\.go$|^estimators/internal/(modeltest|tidy)/'}
      - linters: [forbidigo]
        path: '/(report|tables|figures|findings|cautions|assumptions|summary|moran|explore)[^/]*\.go$'

formatters:
  enable: [gofmt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
