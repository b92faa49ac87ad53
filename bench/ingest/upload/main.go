// Command upload puts a folder's files into a bucket in parallel: the peer of an ingest to S3.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"golang.org/x/sync/errgroup"
)

func main() {
	unsigned := flag.Bool("unsigned", false, "send each file in one request, without hashing it")
	flag.Parse()
	if flag.NArg() != 2 {
		log.Fatal("usage: upload [-unsigned] DIR BUCKET")
	}
	opts := minio.PutObjectOptions{DisableContentSha256: *unsigned, DisableMultipart: *unsigned}
	if err := upload(flag.Arg(0), flag.Arg(1), opts); err != nil {
		log.Fatal(err)
	}
}

func upload(dir, bucket string, opts minio.PutObjectOptions) error {
	endpoint := strings.TrimPrefix(os.Getenv("AWS_ENDPOINT_URL"), "http://")
	client, err := minio.New(endpoint, &minio.Options{Creds: credentials.NewEnvAWS(), Region: "us-east-1"})
	if err != nil {
		return err
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	g, ctx := errgroup.WithContext(context.Background())
	g.SetLimit(4)
	for _, file := range files {
		g.Go(func() error {
			_, err := client.FPutObject(ctx, bucket, file.Name(), filepath.Join(dir, file.Name()), opts)
			return err
		})
	}
	return g.Wait()
}
