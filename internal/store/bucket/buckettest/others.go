package buckettest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// startOther starts MinIO or SeaweedFS from the PATH, on loopback, without update checks or telemetry.
func startOther(t testing.TB, name string) Server {
	t.Helper()
	dir := t.TempDir()
	address := testutil.FreeAddress(t)
	var cmd *exec.Cmd
	switch name {
	case "minio":
		cmd = minioCommand(dir, address)
	case "seaweedfs":
		cmd = seaweedCommand(t, dir, address)
	default:
		t.Fatalf("EEGLAKE_TEST_STORE is %q, and has to be minio or seaweedfs", name)
	}
	cmd.Dir = dir
	cmd.Env = append(cmd.Env, "HOME="+dir, "AWS_EC2_METADATA_DISABLED=true")
	server := Server{Endpoint: "http://" + address, Location: "s3://test"}
	owner := server.client(t)
	testutil.OK(t, testutil.Serve(t, cmd, func() bool {
		if !testutil.Listens(address) {
			return false
		}
		_ = owner.MakeBucket(t.Context(), "test", minio.MakeBucketOptions{}) // an earlier try may have made it
		_, err := owner.PutObject(t.Context(), "test", "ready", strings.NewReader("1"), 1, minio.PutObjectOptions{})
		return err == nil
	}))
	testutil.OK(t, owner.RemoveObject(t.Context(), "test", "ready", minio.RemoveObjectOptions{}))
	return server
}

func minioCommand(dir, address string) *exec.Cmd {
	cmd := exec.Command("minio", "server", "--quiet", "--address", address, filepath.Join(dir, "data"))
	cmd.Env = []string{
		"MINIO_ROOT_USER=" + AccessKey, "MINIO_ROOT_PASSWORD=" + SecretKey,
		"MINIO_UPDATE=off", "MINIO_CALLHOME_ENABLE=off", "MINIO_BROWSER=off",
	}
	return cmd
}

func seaweedCommand(t testing.TB, dir, address string) *exec.Cmd {
	port := func(address string) string {
		_, port, _ := net.SplitHostPort(address)
		return port
	}
	// The path of a socket has to be short.
	sockets, err := os.MkdirTemp("", "weed")
	testutil.OK(t, err)
	t.Cleanup(func() { os.RemoveAll(sockets) })
	args := []string{
		"server", "-dir", dir, "-ip", "127.0.0.1", "-ip.bind", "127.0.0.1", "-master.telemetry=false",
		"-master.volumeSizeLimitMB", "64", "-volume.max", "100", "-filer.localSocket", filepath.Join(sockets, "filer"),
		"-s3", "-s3.ip.bind", "127.0.0.1", "-s3.port", port(address), "-s3.port.iceberg", "0",
		"-s3.localSocket", filepath.Join(sockets, "s3"),
	}
	for _, flag := range []string{
		"master.port", "master.port.grpc", "volume.port", "volume.port.grpc", "filer.port", "filer.port.grpc", "s3.port.grpc",
	} {
		args = append(args, "-"+flag, port(testutil.FreeAddress(t)))
	}
	cmd := exec.Command("weed", args...)
	cmd.Env = []string{"AWS_ACCESS_KEY_ID=" + AccessKey, "AWS_SECRET_ACCESS_KEY=" + SecretKey}
	return cmd
}
