package cli

import "context"

// interruptible returns what work returns, or gives it up when a signal cancels
// ctx. It is for work that takes no context and can be repeated from the start:
// the process is about to exit, and that is what stops it.
func interruptible[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}
