package fault_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"github.com/eeglake/eeglake/internal/fault"
)

func TestKindSurvivesWrapping(t *testing.T) {
	sentinel := fault.Errorf(fault.Invalid, "invalid filter")
	for want, err := range map[fault.Kind]error{
		fault.Invalid:     fmt.Errorf("mmi: %w", sentinel),
		fault.Damaged:     fault.Errorf(fault.Damaged, "shard: %w", fs.ErrNotExist),
		fault.NotFound:    fmt.Errorf("a.edf: %w", fs.ErrNotExist),
		fault.Interrupted: errors.Join(errors.New("closing"), context.Canceled),
		fault.Failed:      errors.New("something else"),
	} {
		if got := fault.KindOf(err); got != want {
			t.Errorf("%q has the kind %s, want %s", err, got, want)
		}
	}
	if !errors.Is(fault.Errorf(fault.BadInput, "row 3: %w", sentinel), sentinel) {
		t.Error("the cause is lost")
	}
}

func TestEachFrontEndSpellsOptionsAndLeavesUsersText(t *testing.T) {
	inner := fault.Errorf(fault.Exists, "%q exists; pass %s", "--force", fault.Option("force"))
	outer := fault.Errorf(fault.Invalid, "with %s: %w", fault.Option("from"), inner)
	err := fmt.Errorf("pretrain: %w", outer)

	if got, want := err.Error(), `pretrain: with --from: "--force" exists; pass --force`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	got := fault.Message(err, func(o fault.Option) string { return string(o) + "=" })
	if want := `pretrain: with from=: "--force" exists; pass force=`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
