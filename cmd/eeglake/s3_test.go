package main

import (
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func demoStudy(t *testing.T) (dir string) {
	dir = t.TempDir()
	testutil.OK(t, synth.Demo(dir, synth.DemoOptions{Subjects: 3, Seconds: 20}))
	return dir
}

// TestEveryCommandOnS3 runs a script whose lake is on a real S3 server.
func TestEveryCommandOnS3(t *testing.T) {
	t.Parallel()
	server := buckettest.StartS3(t)
	server.Upload(t, demoStudy(t), "é 100%/study")
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/s3.txtar"},
		Cmds:  scriptCommands,
		Setup: func(env *testscript.Env) error {
			for _, pair := range append(server.Env(), "EEGLAKE_CACHE="+env.WorkDir+"/cache") {
				name, value, _ := strings.Cut(pair, "=")
				env.Setenv(name, value)
			}
			return nil
		},
	})
}
