package lake

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Pin names a version of a dataset or view that a run or view was made from. gc spares it.
type Pin struct {
	Ref
	TableID string `json:"table_id"` // tells the table from a later one of the same name
}

// PinOf returns the pin for a version of a dataset or view.
func PinOf(kind Kind, s *table.Snapshot) Pin {
	return Pin{Ref{kind, s.Table.Name(), s.Version}, s.ID}
}

const (
	pinProperty = "eeglake.pin."
	pinFolder   = "pins/"
)

// Property returns the table property by which a view holds the pin. A later pin on the same
// source replaces it.
func (p Pin) Property() (key, value string) {
	text, _ := json.Marshal(p) // cannot fail
	return pinProperty + string(p.Kind) + "." + p.Name, string(text)
}

// PinsOf returns the pins in a view's properties.
func PinsOf(s *table.Snapshot) ([]Pin, error) {
	var pins []Pin
	for key, value := range s.Properties {
		if !strings.HasPrefix(key, pinProperty) {
			continue
		}
		var pin Pin
		if err := json.Unmarshal([]byte(value), &pin); err != nil {
			return nil, fmt.Errorf("the property %s of %s is damaged: %w", key, s, err)
		}
		pins = append(pins, pin)
	}
	return pins, nil
}

// PinForRun records that a run reads a version. Call it before training; repeating it does no harm.
func (l *Lake) PinForRun(ctx context.Context, run string, pin Pin) error {
	b, err := l.Folder(Run, run)
	if err != nil {
		return err
	}
	return b.PutJSON(ctx, fmt.Sprintf("%s%s-%d.json", pinFolder, pin.TableID, pin.Version), pin)
}

// PinsOfRun returns the versions that a run reads.
func (l *Lake) PinsOfRun(ctx context.Context, run string) ([]Pin, error) {
	b, err := l.Folder(Run, run)
	if err != nil {
		return nil, err
	}
	return bucket.ReadRecords[Pin](ctx, b, pinFolder)
}

// Pinned opens the version that a pin names, and fails if that table has since been replaced by
// another of the same name.
func (l *Lake) Pinned(ctx context.Context, pin Pin) (*table.Snapshot, error) {
	latest, err := l.SnapshotOf(ctx, Ref{pin.Kind, pin.Name, Latest})
	if err != nil {
		return nil, err
	}
	if latest.ID != pin.TableID {
		return nil, fmt.Errorf("%s is gone: the %s was removed, and today's %s is another one", pin, pin.Kind, pin.Name)
	}
	return latest.Table.At(ctx, pin.Version)
}
