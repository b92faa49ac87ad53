package server

import (
	"crypto/x509"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// writeCertificate saves httptest's certificate, which is for 127.0.0.1.
func writeCertificate(t *testing.T) (certFile, keyFile string) {
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	testutil.OK(t, err)
	certFile = filepath.Join(t.TempDir(), "cert.pem")
	keyFile = filepath.Join(t.TempDir(), "key.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})
	testutil.OK(t, os.WriteFile(certFile, certificate, 0o600))
	testutil.OK(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return certFile, keyFile
}

func TestFlightWithPyarrow(t *testing.T) {
	lk := newLake(t)
	certFile, keyFile := writeCertificate(t)
	plain, _ := start(t, lk, Options{Limits: Limits{SpineBytes: 1 << 20}})
	guarded, _ := start(t, lk, Options{Token: "secret", CertFile: certFile, KeyFile: keyFile})
	testutil.Oracle(t, nil, "testdata/flight_client.py", plain, guarded, certFile)
}

func TestSchemathesisFindsNoFault(t *testing.T) {
	base, _ := start(t, newLake(t), Options{Token: "secret", Warn: func(message string) { t.Error(message) }})
	config, err := filepath.Abs("testdata/schemathesis.toml")
	testutil.OK(t, err)
	cmd := exec.CommandContext(t.Context(), testutil.Tool(t, "venv", "bin", "schemathesis"), "--no-color", "--config-file", config,
		"run", base+openAPIPath, "--header", "Authorization: Bearer secret")
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "NO_PROXY=127.0.0.1")
	output, err := cmd.CombinedOutput()
	t.Logf("%s", output)
	if err != nil {
		t.Fatal(err)
	}
}
