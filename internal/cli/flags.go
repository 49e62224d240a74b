package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/arealmc/arealmc/internal/engine"
	"github.com/arealmc/arealmc/internal/job"
)

func badUsage(format string, args ...any) error {
	return &job.InputError{Err: fmt.Errorf(format, args...)}
}

func require(cmd *cobra.Command, flag string) {
	if err := cmd.MarkFlagRequired(flag); err != nil {
		panic(err)
	}
}

func addJoinFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "join", "", "the join `FILE` that the coordinator wrote")
	require(cmd, "join")
}

// checkDirectory refuses a path that is empty or holds a file.
func checkDirectory(flag, path string) error {
	if info, err := os.Stat(path); path == "" || err == nil && !info.IsDir() {
		return badUsage("%s %q is not a directory", flag, path)
	}
	return nil
}

func checkSlots(flag string, slots, fewest int) error {
	if slots < fewest || slots > engine.MaxSlots {
		return badUsage("%s is %d; give a number from %d to %d", flag, slots, fewest, engine.MaxSlots)
	}
	return nil
}

type logFlags struct{ level, format string }

func (f *logFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.level, "log-level", "", "debug, info, warn or error (default info; warn beside a progress bar)")
	cmd.Flags().StringVar(&f.format, "log-format", "text", "text or json")
}

// logger returns a logger that has the given level unless the user chose one.
func (f *logFlags) logger(w io.Writer, level zapcore.Level) (*zap.Logger, error) {
	if f.level != "" && level.Set(f.level) != nil {
		return nil, badUsage("--log-level is %q; choose debug, info, warn or error", f.level)
	}
	config := zap.NewProductionEncoderConfig()
	config.EncodeTime, config.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(config)
	if f.format == "json" {
		encoder = zapcore.NewJSONEncoder(config)
	} else if f.format != "text" {
		return nil, badUsage("--log-format is %q; choose text or json", f.format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level)), nil
}
