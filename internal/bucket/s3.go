package bucket

import (
	"context"
	"errors"
)

func openS3(context.Context, string) (Store, error) {
	return nil, errors.New("this build has no S3 support")
}
