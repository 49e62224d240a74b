package serve

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/cluster/control"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/rpc/wire"
	"github.com/arealmc/arealmc/internal/run/rundir"
	pb "github.com/arealmc/arealmc/proto"
)

const (
	// MaxUploadBytes limits a spec with its data.
	MaxUploadBytes    = 256 << 20
	concurrentUploads = 4
)

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,79}$`)

func (c *Coordinator) leader() (*queue, error) {
	if q := c.queue.Load(); q != nil {
		return q, nil
	}
	return nil, transport.ErrNotLeading
}

// Submit takes an upload, checks it as a local run would, and queues it.
func (c *Coordinator) Submit(stream pb.Queue_SubmitServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	name, size := first.GetHeader().GetName(), first.GetHeader().GetSize()
	if !validName.MatchString(name) || strings.HasSuffix(name, ".") || !filepath.IsLocal(name) {
		return status.Errorf(codes.InvalidArgument,
			"%.100q cannot name a run; use up to 80 letters, digits, '.', '_' and '-', "+
				"beginning with a letter or digit", name)
	}
	if size < 0 || size > MaxUploadBytes {
		return status.Errorf(codes.InvalidArgument,
			"the spec and its data take %d MiB, and the limit is %d MiB; "+
				"leave out unused columns, or use 'coordinator run'", size>>20, MaxUploadBytes>>20)
	}
	select {
	case c.uploads <- struct{}{}:
		defer func() { <-c.uploads }()
	case <-stream.Context().Done():
		return stream.Context().Err()
	}
	bundle, err := wire.ReceiveChunks(stream.Recv, size)
	if err != nil {
		return status.Errorf(codes.InvalidArgument, "the upload is not of the size announced: %v", err)
	}
	run, err := c.submit(stream.Context(), name, bundle)
	if _, ok := errors.AsType[*job.InputError](err); ok {
		return status.Error(codes.InvalidArgument, err.Error())
	} else if err != nil {
		return err
	}
	return stream.SendAndClose(c.describe(run))
}

func (c *Coordinator) submit(ctx context.Context, name string, bundle []byte) (control.Run, error) {
	if err := c.Engine.CheckUpload(ctx, c.Data.run(name), bundle, c.Models); err != nil {
		return control.Run{}, err
	}
	q, err := c.leader()
	if err != nil {
		return control.Run{}, err
	}
	return q.submit(name, bundle)
}

// Status describes the cluster, and one run or all.
func (c *Coordinator) Status(_ context.Context, request *pb.StatusRequest) (*pb.StatusResponse, error) {
	q, err := c.leader()
	if err != nil {
		return nil, err
	}
	// This is fenced, so a leader that has been replaced cannot answer.
	workers, err := q.member.Workers()
	if err != nil {
		return nil, status.Error(codes.Unavailable, err.Error())
	}
	response := &pb.StatusResponse{Leader: c.Address, Coordinators: *c.addresses.Load()}
	for _, name := range slices.Sorted(maps.Keys(workers)) {
		response.Workers = append(response.Workers, &pb.Worker{Name: name, Slots: int32(workers[name])})
	}
	if request.GetName() == "" {
		for _, run := range q.list() {
			response.Runs = append(response.Runs, c.describe(run))
		}
		response.Models, err = c.describeModels()
		return response, err
	}
	run, err := q.find(request.GetName())
	if err != nil {
		return nil, err
	}
	response.Runs = []*pb.Run{c.describe(run)}
	if manifest, err := c.results(run); err == nil {
		response.Runs[0].Result = manifest.Result
	}
	return response, nil
}

// describeModels returns what a client needs to read a spec for each external model.
func (c *Coordinator) describeModels() (records [][]byte, _ error) {
	for _, model := range c.Models {
		if m, ok := model.(*external.Model); ok {
			record, err := m.Record()
			if err != nil {
				return nil, err
			}
			records = append(records, record)
		}
	}
	return records, nil
}

func (c *Coordinator) describe(run control.Run) *pb.Run {
	message := &pb.Run{
		Name: run.Name, State: run.State, Submitted: run.Submitted.Format(time.RFC3339),
		Converged: run.Converged, Failure: strings.ToValidUTF8(run.Failure, "?"),
	}
	if run.State != control.Running {
		return message
	}
	message.Progress = c.Engine.Progress(run.Name)
	return message
}

// results returns the manifest of a run whose results are written.
func (c *Coordinator) results(run control.Run) (*rundir.Manifest, error) {
	if run.State == control.Done || run.State == control.Failed {
		if m, err := c.Data.run(run.Name).Manifest(); err != nil || m != nil && m.Finished() {
			return m, err
		}
	}
	return nil, status.Errorf(codes.FailedPrecondition,
		"the run %s is %s, and has no results; 'coordinator submit --wait' finishes it", run.Name, run.State)
}

// Cancel stops a run. Submitting it again resumes it.
func (c *Coordinator) Cancel(_ context.Context, request *pb.CancelRequest) (*pb.Run, error) {
	q, err := c.leader()
	if err != nil {
		return nil, err
	}
	run, err := q.cancel(request.GetName())
	return c.describe(run), err
}

// Remove deletes a run that has ended.
func (c *Coordinator) Remove(_ context.Context, request *pb.RemoveRequest) (*pb.RemoveResponse, error) {
	q, err := c.leader()
	if err != nil {
		return nil, err
	}
	if err := q.remove(request.GetName()); err != nil {
		return nil, err
	}
	return &pb.RemoveResponse{}, c.Data.emptyTrash()
}

// Fetch sends the directory of a run that has results.
func (c *Coordinator) Fetch(request *pb.FetchRequest, stream pb.Queue_FetchServer) error {
	q, err := c.leader()
	if err != nil {
		return err
	}
	run, err := q.find(request.GetName())
	if err != nil {
		return err
	}
	manifest, err := c.results(run)
	if err != nil {
		return err
	}
	dir := c.Data.run(run.Name)
	paths := append([]string{rundir.ManifestName}, manifest.Outputs...)
	if !request.GetResultsOnly() {
		state, err := dir.StateFiles()
		if err != nil {
			return err
		}
		paths = append(paths, state...)
	}
	for _, path := range paths {
		if err := sendFile(stream, string(dir), path); err != nil {
			return err
		}
	}
	if now, _ := q.find(run.Name); now != run {
		return status.Errorf(codes.Aborted,
			"the run %s was submitted again during the fetch; fetch it when it is done", run.Name)
	}
	return nil
}

func sendFile(stream pb.Queue_FetchServer, dir, path string) error {
	file, err := os.OpenInRoot(dir, path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	header := &pb.FetchResponse_Header{Path: path, Size: info.Size()}
	err = stream.Send(&pb.FetchResponse{Kind: &pb.FetchResponse_Header_{Header: header}})
	for left := info.Size(); left > 0 && err == nil; left -= wire.ChunkBytes {
		data := make([]byte, min(left, wire.ChunkBytes))
		if _, err = io.ReadFull(file, data); err == nil {
			err = stream.Send(&pb.FetchResponse{Kind: &pb.FetchResponse_Chunk{Chunk: &pb.Chunk{Data: data}}})
		}
	}
	return err
}
