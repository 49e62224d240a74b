package external

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/estimators"
)

const (
	maxValues     = 5_000_000 // in one draw
	maxComponents = 1000
)

var kinds = map[string]estimators.Kind{
	"": estimators.Continuous, "continuous": estimators.Continuous, "indicator": estimators.Indicator,
	"fixed": estimators.Fixed, "unjudged": estimators.Unjudged,
}

// What an axis may run over.
const (
	ofRegions    = "regions"
	ofPeriods    = "periods"
	ofRows       = "rows"
	ofComponents = "components"
)

// A declared variable is a number or an array, as the model describes it.
type declared struct {
	Name string `json:"name"`
	Kind string `json:"kind,omitempty"`
	Axes []axis `json:"axes,omitempty"`
}

type axis struct {
	Of     string   `json:"of,omitempty"`
	Labels []string `json:"labels,omitempty"`
	Length int      `json:"length,omitempty"`
}

func (v declared) equal(w declared) bool {
	return v.Name == w.Name && v.Kind == w.Kind && slices.EqualFunc(v.Axes, w.Axes, func(a, b axis) bool {
		return a.Of == b.Of && a.Length == b.Length && slices.Equal(a.Labels, b.Labels)
	})
}

// A family is a declared variable, placed in the draws. Each of its axes has labels, and
// one over the data's rows has become one over their periods, their regions, or both.
type family struct {
	name        string
	kind        estimators.Kind
	axes        []axis
	order       []int // of the axes in a name, which has a panel's region before its period
	first, size int
}

var variableName = regexp.MustCompile(`^\pL[\pL\d_.]*$`)

// families checks the declared variables, and lays them out.
func (d *dataset) families(variables []declared) (families []family, err error) {
	first := 0
	for _, v := range variables {
		kind, known := kinds[v.Kind]
		switch {
		case !variableName.MatchString(v.Name):
			return nil, fmt.Errorf("%q is not a name; use a letter, and then letters, digits, '.' or '_'", v.Name)
		case slices.ContainsFunc(families, func(f family) bool { return f.name == v.Name }):
			return nil, fmt.Errorf("two are named %s", v.Name)
		case !known:
			return nil, checkWords("the kind of "+v.Name, slices.Sorted(maps.Keys(kinds))[1:], v.Kind)
		}
		f := family{name: v.Name, kind: kind, first: first, size: 1}
		for _, a := range v.Axes {
			if err := f.addAxis(d, a); err != nil {
				return nil, fmt.Errorf("an axis of %s %w", v.Name, err)
			}
		}
		if first += f.size; first > maxValues {
			return nil, fmt.Errorf("they have more than %d values", maxValues)
		}
		families = append(families, f)
	}
	if first == 0 {
		return nil, errors.New("there are none")
	}
	return families, nil
}

func (f *family) addAxis(d *dataset, a axis) error {
	n := len(f.axes)
	added, order := []axis{a}, []int{n}
	regions, periods := axis{Of: ofRegions, Labels: d.Regions}, axis{Of: ofPeriods, Labels: d.Periods}
	switch {
	case a.Of == ofRegions && d.Regions == nil, a.Of == ofPeriods && d.Periods == nil:
		return fmt.Errorf("runs over %s, which a %s does not have", a.Of, d.kind)
	case a.Of == ofRegions, a.Of == ofRows && d.kind == crossSection:
		added[0] = regions
	case a.Of == ofPeriods, a.Of == ofRows && d.kind == seriesData:
		added[0] = periods
	case a.Of == ofRows && d.kind == panelData:
		added, order = []axis{periods, regions}, []int{n + 1, n}
	case a.Of == ofRows:
		added[0].Labels = numbered(d.rows())
	case a.Of != "" && a.Of != ofComponents:
		return fmt.Errorf("runs over %q; choose from regions, periods, rows and components", a.Of)
	case a.Length < 0 || a.Length > maxValues || a.Of == ofComponents && (a.Length < 1 || a.Length > maxComponents):
		return fmt.Errorf("cannot have the length %d", a.Length)
	case a.Of == ofComponents && f.find(ofComponents) >= 0:
		return errors.New("is its second over components, and only one can be aligned")
	case a.Of == ofComponents || a.Labels == nil:
		added[0].Labels = numbered(a.Length)
	case slices.ContainsFunc(a.Labels, func(label string) bool { return strings.ContainsFunc(label, unicode.IsControl) }):
		return errors.New("has a label with a line break, tab or control character")
	}
	for _, a := range added {
		if f.size *= len(a.Labels); f.size > maxValues {
			return fmt.Errorf("gives it more than %d values", maxValues)
		}
	}
	f.axes, f.order = append(f.axes, added...), append(f.order, order...)
	return nil
}

func numbered(n int) []string {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = strconv.Itoa(i + 1)
	}
	return labels
}

// find returns the first axis that runs over something, or -1.
func (f *family) find(of string) int {
	return slices.IndexFunc(f.axes, func(a axis) bool { return a.Of == of })
}

// stride returns the distance between values that are neighbours on an axis.
func (f *family) stride(axis int) int {
	stride := 1
	for _, a := range f.axes[axis+1:] {
		stride *= len(a.Labels)
	}
	return stride
}

// place returns where on an axis the family's i-th value lies.
func (f *family) place(i, axis int) int { return i / f.stride(axis) % len(f.axes[axis].Labels) }

// nameOf names the i-th value, without the labels of the given axes.
func (f *family) nameOf(i int, without ...int) string {
	var labels []string
	for _, axis := range f.order {
		if !slices.Contains(without, axis) {
			labels = append(labels, f.axes[axis].Labels[f.place(i, axis)])
		}
	}
	if labels == nil {
		return f.name
	}
	return f.name + "[" + strings.Join(labels, ",") + "]"
}

// along returns the values on an axis, as places in the draws, for each place on the others.
func (f *family) along(axis int) (lines [][]int) {
	for i := range f.size {
		if f.place(i, axis) > 0 {
			continue
		}
		line := make([]int, len(f.axes[axis].Labels))
		for k := range line {
			line[k] = f.first + i + k*f.stride(axis)
		}
		lines = append(lines, line)
	}
	return lines
}

// expand returns a variable for each of the families' values.
func expand(families []family) (variables []estimators.Variable, err error) {
	for _, f := range families {
		seen := make(map[string]bool, f.size)
		for i := range f.size {
			name := f.nameOf(i)
			if seen[name] {
				return nil, fmt.Errorf("two values are named %s; give them labels that differ", name)
			}
			seen[name], variables = true, append(variables, estimators.Variable{Name: name, Kind: f.kind})
		}
	}
	return variables, nil
}

// exchangeable groups the values that relabelling the components permutes.
func exchangeable(families []family) (labels estimators.Labels, err error) {
	components := 0
	for _, f := range families {
		axis := f.find(ofComponents)
		if axis < 0 {
			continue
		}
		if n := len(f.axes[axis].Labels); components == 0 {
			components = n
		} else if n != components {
			return labels, fmt.Errorf("%s has %d components, and an earlier variable has %d", f.name, n, components)
		}
		if f.kind == estimators.Indicator {
			labels.Members = append(labels.Members, f.along(axis)...)
		} else {
			labels.Others = append(labels.Others, f.along(axis)...)
		}
	}
	if components < 2 {
		return estimators.Labels{}, nil
	}
	if labels.Members == nil {
		return labels, errors.New("components are aligned by indicators, and none has that axis; " +
			"record which component each row or region belongs to")
	}
	return labels, nil
}
