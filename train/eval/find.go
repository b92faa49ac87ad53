package eval

import (
	"context"
	"strings"

	"github.com/eeglake/eeglake/lake"
)

// FindResult returns the result that a name stands for: that in a .json file, that of a fine-tuned
// run, or that of probing a view with these options. A file needs no lake.
func FindResult(ctx context.Context, lk *lake.Lake, name string, probe ViewOptions) (*Result, error) {
	if strings.HasSuffix(name, ".json") {
		return ReadResultFile(name)
	}
	ref, err := lk.Find(ctx, name, lake.Run, lake.View)
	if err != nil {
		return nil, err
	}
	if ref.Kind == lake.Run {
		return ReadResult(ctx, lk, name)
	}
	return ProbeView(ctx, lk, name, probe)
}
