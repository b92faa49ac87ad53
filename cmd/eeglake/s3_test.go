package main

import (
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
)

// TestEveryCommandOnS3 runs a script whose lake is on a real S3 server. $BUCKET is the folder that
// holds that server's objects.
func TestEveryCommandOnS3(t *testing.T) {
	t.Parallel()
	server := buckettest.StartS3(t)
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/s3.txtar"},
		Cmds:  scriptCommands,
		Setup: func(env *testscript.Env) error {
			for _, pair := range append(server.Env(), "BUCKET="+server.Dir, "EEGLAKE_CACHE="+env.WorkDir+"/cache") {
				name, value, _ := strings.Cut(pair, "=")
				env.Setenv(name, value)
			}
			return nil
		},
	})
}
