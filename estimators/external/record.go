package external

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/arealmc/arealmc/estimators"
)

const recordFormat = 1

// A record is what a model has said of itself and of some inputs. It holds no command.
type record struct {
	Format      int                     `json:"format"`
	Name        string                  `json:"name"`
	Identity    Identity                `json:"identity"`
	Description description             `json:"description"`
	Layouts     map[string]prepareReply `json:"layouts"` // by the input's fingerprint
}

// Record returns, as JSON, all that is needed to read specs for the model and to report
// on the given problems. It passes over any that the model did not prepare.
func (m *Model) Record(problems ...estimators.Problem) ([]byte, error) {
	r := record{
		Format: recordFormat, Name: m.name, Identity: m.identity, Description: m.description,
		Layouts: map[string]prepareReply{},
	}
	for _, p := range problems {
		if p, ok := p.(*problem); ok {
			r.Layouts[p.fingerprint] = p.reply
		}
	}
	return json.Marshal(r)
}

// FromRecord returns the model that [Model.Record] recorded. It has no command, so it
// cannot sample, and can prepare only the inputs that were recorded.
func FromRecord(data []byte) (*Model, error) {
	var r record
	err := json.Unmarshal(data, &r)
	if r.Format > recordFormat {
		return nil, fmt.Errorf("it has format %d, which is from a later release; use that release or a newer one", r.Format)
	}
	if err != nil || r.Format < 1 || r.Layouts == nil || r.Description.check() != nil {
		return nil, errors.New("it is damaged, or is not the record of a model")
	}
	return &Model{name: r.Name, description: r.Description, identity: r.Identity, recorded: r.Layouts}, nil
}
