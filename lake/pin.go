package lake

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Pin names a version of a dataset or view that a run or view was made from. gc spares it.
type Pin struct {
	Ref
	TableID string `json:"table_id"` // tells the table from a later one of the same name
}

const pinFolder = "pins/"

// Property returns the table property by which a view holds the pin. A later pin on the same
// source replaces it.
func (p Pin) Property() (key, value string) {
	text, _ := json.Marshal(p) // cannot fail
	return table.PinPrefix + string(p.Kind) + "." + p.Name, string(text)
}

// PinForRun records that a run reads a version. Call it before training; repeating it does no harm.
// It is exported for this module's trainer.
func (l *Lake) PinForRun(ctx context.Context, run string, pin Pin) error {
	b, err := l.storage.Folder(Run, run)
	if err != nil {
		return err
	}
	return b.PutJSON(ctx, fmt.Sprintf("%s%s-%d.json", pinFolder, pin.TableID, pin.Version), pin)
}

// PinsOfRun returns the versions that a run reads.
func (l *Lake) PinsOfRun(ctx context.Context, run string) ([]Pin, error) {
	b, err := l.storage.Folder(Run, run)
	if err != nil {
		return nil, err
	}
	return bucket.ReadRecords[Pin](ctx, b, pinFolder)
}
