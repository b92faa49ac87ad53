package bucket

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
)

// PutJSON stores value as JSON, replacing in one step what key held.
func (b Bucket) PutJSON(ctx context.Context, key string, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", b.URL(key), err)
	}
	return b.Put(ctx, key, append(body, '\n'))
}

// GetJSON decodes an object into value.
func (b Bucket) GetJSON(ctx context.Context, key string, value any) error {
	return b.Recheck(func() error { return b.getJSON(ctx, key, value) })
}

func (b Bucket) getJSON(ctx context.Context, key string, value any) error {
	body, err := b.Get(ctx, key)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, value); err != nil {
		return fault.Errorf(fault.Damaged, "%s is damaged: %w", b.URL(key), err)
	}
	return nil
}

// ReadRecords decodes every .json object below dir, in the order of their keys. A set of small
// objects is a list to which racing writers can add without a lock.
func ReadRecords[T any](ctx context.Context, b Bucket, dir string) ([]T, error) {
	infos, err := b.ListAll(ctx, dir)
	if err != nil {
		return nil, err
	}
	var records []T
	for _, info := range infos {
		if !strings.HasSuffix(info.Key, ".json") || strings.Contains("/"+info.Key, "/.") {
			continue // the litter of file managers and editors
		}
		var record T
		if err := b.GetJSON(ctx, info.Key, &record); err == nil {
			records = append(records, record)
		} else if !errors.Is(err, ErrNotFound) {
			return nil, err
		}
	}
	return records, nil
}
