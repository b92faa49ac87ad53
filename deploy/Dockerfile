# The image for the Job that `eeglake plan --kubernetes` prints. From the checkout's top folder:
#
#   docker build -f deploy/Dockerfile -t eeglake:latest .
#
# It is built without cgo, so training in it has only the go back end.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /eeglake ./cmd/eeglake

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /eeglake /usr/local/bin/eeglake
ENV XDG_CACHE_HOME=/tmp/cache
ENTRYPOINT ["/usr/local/bin/eeglake"]
