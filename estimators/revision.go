package estimators

// A Revision changes the posterior, or the variables, that a released spec gets. New runs
// follow it. A run that began before it goes on without it, so the model must keep both
// ways, choose by [Input.Revision], and go on accepting every input that it used to.
type Revision struct {
	// Affects reports whether an input's draws change. Other inputs keep their encoding, and so
	// their draws. It is called before the input is checked, and must never change once released.
	Affects func(in *Input) bool
	// Advice is a sentence or two on what a run without the revision suffers from.
	Advice string
}

// Revision returns the number of the last revision that affects an input, counted from 1, or else 0.
func (d Description) Revision(in *Input) int {
	for n := len(d.Revisions); n > 0; n-- {
		if d.Revisions[n-1].Affects(in) {
			return n
		}
	}
	return 0
}
