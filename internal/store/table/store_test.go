package table

import (
	"net/http"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// Ceph answers so under a policy that limits listings to a prefix.
func TestDeniedHintIsOnlyAMissingHint(t *testing.T) {
	server := buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.HasSuffix(r.URL.Path, hintKey) {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
	server.Setenv(t)
	b := testutil.Must(bucket.Open(t.Context(), server.Location))
	want := commit(t, New(b, "t"), Change{}, "a")
	requireSameState(t, reopen(t, b), want)
}
