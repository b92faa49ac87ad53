package ingest

import "testing"

// RaiseReading makes what is stored so far the work of an earlier release, until the test ends.
func RaiseReading(t *testing.T) {
	currentReading++
	t.Cleanup(func() { currentReading-- })
}
