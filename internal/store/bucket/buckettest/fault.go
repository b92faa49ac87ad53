package buckettest

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// ErrInjected is the cause of every failure that a [Fault] makes.
var ErrInjected = errors.New("injected fault")

// Mode is a way for an operation to fail.
type Mode string

// The ways that [FailEach] tries.
const (
	Before     Mode = "before"       // the operation has no effect
	After      Mode = "after"        // it takes effect, and the reply is lost
	FromThenOn Mode = "from-then-on" // it and all later ones have no effect, as after kill -9
)

// Fault fails operation number At, counted from 0 over all the buckets that it wraps.
type Fault struct {
	At   int64
	Mode Mode

	seen atomic.Int64
	hit  atomic.Pointer[Op]
}

// Wrap returns b with the fault in it.
func (f *Fault) Wrap(b bucket.Bucket) bucket.Bucket { return Intercept(b, f.hook) }

// Fired reports whether the operation was reached.
func (f *Fault) Fired() bool { return f.hit.Load() != nil }

func (f *Fault) hook(op Op, run func() error) error {
	n := f.seen.Add(1) - 1
	if n < f.At || n > f.At && f.Mode != FromThenOn {
		return run()
	}
	f.hit.CompareAndSwap(nil, &op)
	if f.Mode == After {
		_ = run()
	}
	return fmt.Errorf("%s %s: %w", op.Name, op.Key, ErrInjected)
}

// FailEach calls attempt, in a subtest, once for every storage operation that it makes and every
// [Mode], and at last without a fault. attempt sets up a fresh state (see [Copy]), runs the job on
// fault.Wrap(b), and checks the outcome through b.
func FailEach(t *testing.T, attempt func(t *testing.T, fault *Fault)) {
	t.Helper()
	for at := int64(0); ; at++ {
		for _, mode := range []Mode{Before, After, FromThenOn} {
			fault := &Fault{At: at, Mode: mode}
			ran := false
			passed := t.Run(fmt.Sprintf("%d-%s", at, mode), func(t *testing.T) {
				ran = true
				t.Cleanup(func() { t.Logf("the failed operation: %+v", fault.hit.Load()) })
				attempt(t, fault)
			})
			switch {
			case !passed, !ran && at > mostOperations:
				return
			case ran && !fault.Fired() && at == 0:
				t.Fatal("the job made no storage operation through the fault")
			case ran && !fault.Fired():
				return
			}
		}
	}
}

// mostOperations ends FailEach when -run leaves out the subtest that would.
const mostOperations = 10_000

// Copy returns a new temporary bucket with the contents of the folder b, so that a costly set-up
// runs only once. It lies on a RAM disk where there is one, since syncing would take most of the time.
func Copy(t testing.TB, b bucket.Bucket) bucket.Bucket {
	t.Helper()
	dir, err := os.MkdirTemp("/dev/shm", "eeglake-test-")
	if err != nil {
		dir = t.TempDir()
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	if err := os.CopyFS(dir, os.DirFS(b.URL(""))); err != nil {
		t.Fatal(err)
	}
	return open(t, dir)
}
