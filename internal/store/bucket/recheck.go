package bucket

import "github.com/eeglake/eeglake/internal/fault"

// maxFetches is how often bytes that fail a check are fetched, before the stored ones are blamed.
const maxFetches = 3

// Recheck runs read, which fetches bytes from b and checks them. If that fails with an error of the
// kind [fault.Damaged], the network may be the cause, so read is run again unless b is local.
func (b Bucket) Recheck(read func() error) error {
	for fetches := 1; ; fetches++ {
		err := read()
		if err == nil || fetches == maxFetches || b.IsLocal() || fault.KindOf(err) != fault.Damaged {
			return err
		}
	}
}

// Rechecked is [Bucket.Recheck] for a read that has a result.
func Rechecked[T any](b Bucket, read func() (T, error)) (result T, err error) {
	err = b.Recheck(func() (err error) {
		result, err = read()
		return err
	})
	return result, err
}
