package bucket

import (
	"context"
	"log/slog"
)

type warnKey struct{}

// WithWarnings returns a context under which warn hears of the failures of storage that do not stop a
// job. Without one they go to the default logger.
func WithWarnings(ctx context.Context, warn func(string)) context.Context {
	return context.WithValue(ctx, warnKey{}, warn)
}

// Warn reports such a failure.
func Warn(ctx context.Context, message string) {
	if report, ok := ctx.Value(warnKey{}).(func(string)); ok {
		report(message)
		return
	}
	slog.WarnContext(ctx, message)
}
