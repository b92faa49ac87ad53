package bucket_test

import (
	"testing"

	"go.uber.org/goleak"
)

// A bucket has no Close, so its idle connections last until they time out.
func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m,
		goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"),
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"))
}
