package job

// An InputError marks a fault of the user's spec, data or flags. Commands exit
// with status 2 for it.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }

func (e *InputError) Unwrap() error { return e.Err }
